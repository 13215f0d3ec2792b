import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { standingAlerts } from "../../support/alerts.js";
import { BRISK, deploy, describeDeployed } from "../../support/deployment.js";
import { readTopic } from "../../support/kafka.js";
import { Random, seeds } from "../../support/random.js";
import { endMsOf, sizeMsOf } from "../../support/revisions.js";

const KILLS = 20;
/** Each formula, and the same in plain code: of a bar, the one before it, and its symbol's bars of 5 s. */
const ALERTS = {
  // Nearly every late trade takes one of these back.
  ...Object.fromEntries(seeds(24).map((count) => [`count==${count}`, (bar) => bar.count === count])),
  "volume>volume[1]": (bar, before) => bar.v > before?.v,
  "close>close@5s": (bar, _, larger) =>
    bar.c > larger.findLast((each) => endMsOf(each) <= Date.parse(bar.window.start))?.c,
};

/** From the bars, which have been checked against the oracle. */
function expectedAlerts(published) {
  const keyOf = ({ symbol, window, seq }) => `${symbol} ${window.size} ${seq}`;
  const bars = [...new Map(published.map((bar) => [keyOf(bar), bar])).values()].sort((a, b) => a.seq - b.seq);
  const seriesOf = (symbol, sizeMs) => bars.filter((bar) => bar.symbol === symbol && sizeMsOf(bar) === sizeMs);
  return [...new Set(bars.map(({ symbol }) => symbol))].flatMap((symbol) =>
    [seriesOf(symbol, 1000), seriesOf(symbol, 5000)].flatMap((series) =>
      Object.entries(ALERTS).flatMap(([name, holds]) => {
        const larger = seriesOf(symbol, 5000);
        const isTrue = series.map((bar, at) => holds(bar, series[at - 1], larger));
        return series.filter((_, at) => isTrue[at] && !isTrue[at - 1]).map((bar) => `${keyOf(bar)} ${name} ${bar.c}`);
      }),
    ),
  );
}

describeDeployed("the service, ended by signals", (s3) => {
  test(`gives the exact output, with corrections, alerts and two timeframes, across ${KILLS} kills at random moments`, {
    timeout: 400_000,
  }, async () => {
    const deployment = await deploy(s3(), {
      ...BRISK,
      TA_ALLOWED_LATENESS_MS: "4000",
      TA_TIMEFRAMES: "1s,5s",
      TA_ALERTS: Object.keys(ALERTS).join(),
    });
    const random = new Random(9);
    let startupMs = 0;
    for (let kill = 0; kill < KILLS; kill++) {
      const startedMs = performance.now();
      // Either client must go on from the other's transactions and journal.
      const service = deployment.start({ TA_KAFKA_READER: kill % 3 === 2 ? "plain" : "auto" });
      if (startupMs > 0 && random.chance(0.3)) {
        // While it joins the group, or recovers.
        await sleep(startupMs * (0.5 + random.fraction() / 2));
      } else {
        await service.logs("shard running");
        startupMs = performance.now() - startedMs;
        await sleep(random.below(random.pick([100, 2500])));
      }
      expect(await service.end("SIGKILL")).toMatchObject({ signal: "SIGKILL" });
    }
    await deployment.start().logs("shard running");
    await deployment.verify();
    const { bars, deadLetters } = await deployment.published();
    expect(bars.length).toBeGreaterThan(50);
    const revised = bars.filter(({ revision }) => revision !== 0);
    expect(new Set(revised.map(sizeMsOf)), "timeframes with revised bars").toEqual(new Set([1000, 5000]));
    expect(new Set(deadLetters.map(({ reason }) => reason))).toEqual(
      new Set(["malformed", "invalid", "future", "late"]),
    );

    const records = await readTopic(deployment.bootstrap, deployment.settings.alertsTopic);
    const alerts = records.map(({ value }) => JSON.parse(`${value}`));
    const standing = standingAlerts(alerts.filter(({ window }) => window.size !== "PT4S"));
    expect(
      standing.map(({ symbol, window, seq, name, close }) => `${symbol} ${window.size} ${seq} ${name} ${close}`).sort(),
    ).toEqual(expectedAlerts(bars).sort());
    expect(standingAlerts(alerts).length, "with those of input bars").toBeGreaterThan(standing.length);
    const retractions = alerts.filter(({ active }) => !active).length;
    process.stdout.write(`${alerts.length} alert records came once each, ${retractions} of them retractions\n`);
    expect(retractions).toBeGreaterThan(0);
  });

  test("resumes its output after a kill, with default settings", async () => {
    const deployment = await deploy(s3(), {});
    const first = deployment.start();
    await first.logs("shard running");
    await deployment.outputFlows();
    await first.end("SIGKILL");
    const killedMs = performance.now();
    deployment.start();
    await deployment.outputFlows();
    process.stdout.write(`Output resumed ${((performance.now() - killedMs) / 1000).toFixed(1)} s after the kill\n`);
    await deployment.verify();
  });

  test("commits, saves a checkpoint and exits 0 on SIGTERM", async () => {
    const deployment = await deploy(s3(), {
      TA_CHECKPOINT_INTERVAL_MS: "3600000",
      TA_WATERMARK_IDLE_TIMEOUT_MS: "1000",
    });
    const first = deployment.start();
    await first.logs("shard running");
    await deployment.outputFlows();
    const lineCount = first.lines.length;
    expect(await first.end("SIGTERM")).toMatchObject({ code: 0 });
    await first.logs("checkpoint saved", {}, lineCount);
    const recovered = await deployment.start().logs("state recovered");
    expect(recovered.checkpointSeq).toBeGreaterThan(0);
    expect(recovered.transactions, "transactions after the checkpoint").toBe(0);
    await deployment.verify();
  });
});
