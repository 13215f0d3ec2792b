// The real TA-Lib, which the catalogue is compared with.
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import { cached } from "./cache.js";

const TA_LIB_VERSION = "0.8.3.post1";
const MAX_OUTPUT_BYTES = 256 * 2 ** 20;

const PROGRAM = `
import json, sys, numpy, talib
request = json.load(sys.stdin)
def compute(call):
    columns = [numpy.array(request["columns"][name], dtype=float) for name in call["inputs"]]
    outputs = numpy.atleast_2d(getattr(talib, call["name"])(*columns, *call["args"]))
    return [[None if value != value else value for value in output] for output in outputs.tolist()]
print(json.dumps([compute(call) for call in request["calls"]]))
`;

export interface TaLibCall {
  name: string;
  /** Names of columns. */
  inputs: string[];
  args: number[];
}

/** Per call, output and bar; null during the warm-up. */
export type TaLib = (columns: Record<string, number[]>, calls: TaLibCall[]) => (number | null)[][][];

/** What must be installed before TA-Lib can run, if anything. */
export function missingForTaLib(): string | undefined {
  if (spawnSync("python3", ["-m", "pip", "--version"]).status === 0) return undefined;
  return "install Python and pip, which fetches TA-Lib (Debian: apt-get install python3-pip)";
}

/** The variables with which Python finds TA-Lib. */
export async function taLibEnvironment(): Promise<NodeJS.ProcessEnv> {
  // The wheels fit one version of Python.
  const python = execFileSync("python3", ["-c", "import sys; print(sys.implementation.cache_tag)"], {
    encoding: "utf8",
  });
  const directory = await cached(`ta-lib-${TA_LIB_VERSION}-${python.trim()}`, async (target) => {
    console.error(`Fetching TA-Lib ${TA_LIB_VERSION} through pip (once)`);
    const options = ["--quiet", "--only-binary=:all:", `--target=${target}`];
    await promisify(execFile)("python3", ["-m", "pip", "install", ...options, `ta-lib==${TA_LIB_VERSION}`]);
  });
  return { ...process.env, PYTHONPATH: directory };
}

export async function loadTaLib(): Promise<TaLib> {
  const env = await taLibEnvironment();
  return (columns, calls) => {
    const input = JSON.stringify({ columns, calls });
    return JSON.parse(
      execFileSync("python3", ["-c", PROGRAM], { input, env, encoding: "utf8", maxBuffer: MAX_OUTPUT_BYTES }),
    );
  };
}
