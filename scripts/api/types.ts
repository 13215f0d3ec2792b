// Reads the declarations that tsc writes, where each statement starts in the first column.
import { readFileSync } from "node:fs";
import { declarationPath } from "../build-types.js";

const DECLARED = /^(?:export )?(?:declare )?(?:abstract )?(?:type|interface|class|function|const|enum) (\w+)/;
const LISTED = /^(import|export) (?:type )?\{(.*)\}(?: from "(.+)")?;/;

type Place = [path: string, name: string];

function readModule(path: string) {
  const declared = new Map<string, string>();
  const borrowed = new Map<string, Place>();
  const exported: string[] = [];
  const source = readFileSync(path, "utf8").replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, "");
  for (const statement of source.split(/^(?=\w)/m)) {
    const [, name] = DECLARED.exec(statement) ?? [];
    if (name !== undefined) {
      declared.set(name, (declared.get(name) ?? "") + statement);
      if (statement.startsWith("export")) exported.push(name);
    }
    const [, keyword, list = "", specifier] = LISTED.exec(statement) ?? [];
    for (const [, original = "", alias = original] of list.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g)) {
      if (specifier?.startsWith(".")) borrowed.set(alias, [declarationPath(path, specifier), original]);
      if (keyword === "export") exported.push(alias);
    }
    if (/^export (type )?\*/.test(statement)) throw new Error(`${path}: name each export`);
  }
  return { declared, borrowed, exported };
}

/** Without what callers cannot depend on, and with one line for each row of a settings table. */
function tidy(statement: string): string {
  return statement
    .replace(/^(export )?(declare )?/gm, "")
    .replace(/^(enum \w+) \{[^}]*\}/, "$1")
    .replace(/^ *(#private|private .*|readonly (help|otherwise|default|alsoInSeconds|secret): .*);\n/gm, "")
    .replace(/\{\n *(readonly type: .*);\n *\}/g, "{ $1 }");
}

export function exportedNames(path: string): string[] {
  return readModule(path).exported.toSorted();
}

/** The declarations of these names, and of every type that they mention. */
export function declarationsOf(roots: Place[]): string[] {
  const found = new Map<string, string>();
  function visit([path, name]: Place): void {
    const key = `${name} ${path}`;
    if (found.has(key)) return;
    const { declared, borrowed } = readModule(path);
    const origin = borrowed.get(name);
    const statement = tidy(declared.get(name) ?? "");
    found.set(key, statement.replace(/import\("[^"]+"\)\./g, ""));
    if (origin) visit(origin);
    // Texts and the names of fields are matched only to be passed over.
    for (const [, specifier, word] of statement.matchAll(/"[^"]*"|\w+\??:|(?:import\("(\.[^"]+)"\)\.)?(\w+)/g)) {
      if (word && specifier) visit([declarationPath(path, specifier), word]);
      else if (word && (declared.has(word) || borrowed.has(word))) visit([path, word]);
    }
  }
  roots.forEach(visit);
  return [...found.keys()].toSorted().flatMap((key) => found.get(key)?.trimEnd() || []);
}
