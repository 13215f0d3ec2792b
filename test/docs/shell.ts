// Lets bash read a block, so that quotes, pipes and variables mean what they do for a reader. PATH is empty, so only
// the functions below can run. Each notes its call, and only `replay` and `generate` without an address do more.
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "./pages.js";

const PRELUDE = `
set -eo pipefail
PATH=
note() {
  local name format
  for name in $(compgen -e TA_); do printf '%s=%s\\0' "$name" "\${!name}"; done >> "$NOTES/variables"
  # In one write, because the two sides of a pipe note their calls at the same time.
  printf -v format '%%s\\\\0%.0s' "$@"
  printf "$format\\n" "$@" >> "$NOTES/calls"
}
tidemark() {
  note tidemark "$@"
  if [[ $1 =~ ^(replay|generate)$ && "$* $(export -p)" != *://* ]]; then "$NODE" "$MAIN" "$@"; fi
}
npx() { if [[ $1 == tidemark ]]; then "$@"; else note npx "$@"; fi; }
npm() { note npm "$@"; }
curl() { note curl "$@"; }
docker() { note docker "$@"; }
kubectl() { note kubectl "$@"; }
`;

export async function runShell(code: string, folder: string) {
  const notes = join(folder, ".notes");
  mkdirSync(notes);
  const env = {
    PATH: process.env.PATH,
    NOTES: notes,
    NODE: process.execPath,
    MAIN: join(ROOT, "dist/host/cli/main.js"),
  };
  // The last call notes what the block has exported.
  const script = `${PRELUDE}\n${code}\nnote true`;
  const { stdout, stderr } = await promisify(execFile)("bash", ["--norc", "-c", script], {
    cwd: folder,
    env,
    maxBuffer: 1 << 26,
  });
  const read = (name: string) => readFileSync(join(notes, name), "utf8");
  const words = (text: string) => text.split("\0").slice(0, -1);
  return {
    stdout,
    stderr,
    variables: words(read("variables")),
    calls: read("calls").split("\n").slice(0, -2).map(words),
  };
}
