import { execFile, execFileSync, spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, inject, test } from "vitest";
import { ADDON_SOURCES, compileAddon } from "../../../scripts/build-addon.js";
import { scratchFolder } from "../../cli/command.js";
import { createTopics, describeKafka, uniqueName } from "../../support/kafka.js";
import { describeUnless } from "../../support/prerequisites.js";

const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const FLAGS = [
  "-g",
  "-O1",
  "-Werror",
  "-fsanitize=address,undefined",
  "-fno-sanitize-recover=all",
  "-fno-omit-frame-pointer",
];
const runtime = spawnSync(process.env.CC ?? "cc", ["-print-file-name=libasan.so"], { encoding: "utf8" }).stdout?.trim();
const missing = isAbsolute(runtime ?? "") ? undefined : { optional: "compile with GCC and its libasan, on Linux" };

interface Exercise {
  /** Replaces a text in one of the sources. */
  edit?: [file: string, text: string, replacement: string];
  script?: string;
  preload?: string;
}

async function exercise({ edit, script = "addon-exercise.js", preload = "" }: Exercise = {}) {
  const [bootstrap, topic, sources] = [inject("kafkaBootstrap"), uniqueName("addon"), scratchFolder()];
  await createTopics(bootstrap, { [topic]: 2 });
  cpSync(ADDON_SOURCES, sources, { recursive: true });
  if (edit) {
    const source = readFileSync(join(sources, edit[0]), "utf8");
    expect(source).toContain(edit[1]);
    writeFileSync(join(sources, edit[0]), source.replace(edit[1], edit[2]));
  }
  const addon = join(sources, "sanitized.node");
  compileAddon(addon, { sources, flags: FLAGS });
  const env = { LD_PRELOAD: `${runtime} ${preload}`, ASAN_OPTIONS: "detect_leaks=1" };
  const args = ["--expose-gc", beside(script), addon, bootstrap, topic];
  const [stdout, stderr] = await new Promise<string[]>((resolve) =>
    execFile(process.execPath, args, { env, maxBuffer: 1 << 26 }, (_, ...output) => resolve(output)),
  );
  // Node has leaks of its own.
  const leaks = stderr
    .split("\n\n")
    .filter(
      (report) =>
        /irect leak of/.test(report) &&
        /rd_kafka_|librdkafka|\w\.c:\d/.test(report.replace(/.*(libsanitizer|sysdeps|csu|nptl|elf).*/g, "")),
    );
  return { stdout, stderr, leaks };
}

describeKafka("the add-on", () => {
  describeUnless(missing, "under AddressSanitizer and LeakSanitizer", () => {
    test("touches no memory that is not its own, and leaks none", async () => {
      const { stdout, stderr, leaks } = await exercise();
      expect(stdout, stderr.slice(0, 3000)).toBe("exercised\n");
      expect(stderr).not.toMatch(/ERROR: AddressSanitizer|runtime error/);
      expect(leaks).toEqual([]);
    });

    test("survives questions about a partition without a leader, however its threads are scheduled", async () => {
      const preload = join(scratchFolder(), "preempt.so");
      execFileSync(process.env.CC ?? "cc", ["-shared", "-fPIC", beside("preempt.c"), "-o", preload]);
      const { stdout, stderr } = await exercise({ script: "addon-leaderless.js", preload });
      expect(stdout, stderr.slice(0, 3000)).toBe("exercised\n");
    });

    test("a leak of librdkafka's memory would be found", async () => {
      const { leaks } = await exercise({
        edit: ["admin.c", "rd_kafka_TopicCollection_destroy(topics);", ""],
      });
      expect(leaks.join()).toMatch(/librdkafka|rd_kafka_/);
    });

    test("a write beyond an array would be found", async () => {
      const { stderr } = await exercise({
        edit: ["values.c", "allocate(bytes + 1, 1);", "allocate(bytes + 1, 1);\n  text[bytes + 1] = 0;"],
      });
      expect(stderr).toContain("heap-buffer-overflow");
    });
  });
});
