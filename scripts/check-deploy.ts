// Renders and validates deploy/ without a Docker engine or a cluster: npx tsx scripts/check-deploy.ts
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "./run.js";
import { cached } from "./servers/cache.js";
import { type CondaPackage, canGetFromConda, condaProgram } from "./servers/conda.js";

type Command = readonly [program: string, ...args: string[]];

const VALIDATOR = "kubernetes-validate";
const VALIDATOR_VERSION = "1.37.0";
const KUSTOMIZATIONS = "deploy/kubernetes";

const works = ([program, ...args]: Command) => spawnSync(program, args).status === 0;

function run([program, ...args]: Command, ...more: string[]): string {
  return execFileSync(program, [...args, ...more], { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

/** The installed program, or else conda-forge's where there is micromamba to fetch it. */
async function findProgram(name: string, wanted: CondaPackage): Promise<Command | undefined> {
  if (works([name, "--help"])) return [name];
  return canGetFromConda(wanted) ? [await condaProgram(wanted, name)] : undefined;
}

async function findValidator(): Promise<Command | undefined> {
  if (!works(["python3", "-m", "pip", "--version"])) return undefined;
  const folder = await cached(`${VALIDATOR}-${VALIDATOR_VERSION}`, async (target) => {
    const install: Command = ["python3", "-m", "pip", "install", "--quiet", "--root-user-action=ignore"];
    run(install, "--target", target, `${VALIDATOR}==${VALIDATOR_VERSION}`);
  });
  return ["env", `PYTHONPATH=${folder}`, "python3", join(folder, "bin", VALIDATOR)];
}

function check(what: string, tool: Command | undefined, needs: string, work: (tool: Command) => unknown): void {
  if (tool === undefined) {
    console.log(`SKIPPED ${what}: install ${needs}`);
    return;
  }
  try {
    work(tool);
    console.log(`ok      ${what}`);
  } catch (error) {
    console.log(`FAILED  ${what}\n${(error as { stdout?: string }).stdout ?? error}`);
    process.exitCode = 1;
  }
}

process.chdir(ROOT);
const hadolint = works(["hadolint", "--version"]) ? (["hadolint"] as const) : undefined;
const kubectl = await findProgram("kubectl", { name: "kubernetes-client", version: "1.34.3" });
const validator = await findValidator();
const shellcheck = await findProgram("shellcheck", { name: "shellcheck", version: "0.11.0" });
const compose = works(["docker", "compose", "version"])
  ? (["docker", "compose"] as const)
  : await findProgram("docker-compose", { name: "docker-compose", version: "5.5.1" });

check("Dockerfile", hadolint, "hadolint", (tool) => run(tool, "deploy/Dockerfile"));
check("kafka-acls.sh", shellcheck, "shellcheck", (tool) => run(tool, "deploy/access/kafka-acls.sh"));
check("compose.yaml", compose, "Docker Compose", (tool) => run(tool, "-f", "deploy/compose.yaml", "config", "--quiet"));

const scratch = mkdtempSync(join(tmpdir(), "tidemark-deploy-"));
const rendered = join(scratch, "rendered.yaml");
for (const name of ["base", ...readdirSync(`${KUSTOMIZATIONS}/overlays`).map((overlay) => `overlays/${overlay}`)]) {
  check(`${name} renders`, kubectl, "kubectl", (tool) => {
    const documents = run(tool, "kustomize", `${KUSTOMIZATIONS}/${name}`).split(/^---\n/m);
    // The validator has only Kubernetes' own schemas.
    writeFileSync(rendered, documents.filter((text) => !text.startsWith("apiVersion: keda.sh/")).join("---\n"));
  });
  check(`${name} fits the schemas`, kubectl && validator, "kubectl and pip", (tool) => run(tool, "--strict", rendered));
  rmSync(rendered, { force: true });
}
rmSync(scratch, { recursive: true });
