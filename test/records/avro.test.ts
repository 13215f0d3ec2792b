import avro from "avsc";
import { expect, test } from "vitest";
import { Core } from "../../host/engine/core.js";
import { ALERT_SCHEMA, BAR_SCHEMA, SIGNAL_SCHEMA } from "../../host/records/avro-schemas.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { envelope, randomMarket } from "../support/market.js";
import { inputBar, line, NOW_MS, play } from "../support/play.js";
import { Random } from "../support/random.js";

const STREAMS = [
  ["bar", BAR_SCHEMA],
  ["signal", SIGNAL_SCHEMA],
  ["alert", ALERT_SCHEMA],
] as const;
const OPTIONS = { alerts: "up = close > close[1], down = close < close[1]" };

test.each(STREAMS)("each %s in Avro decodes to the record that listeners get", (stream, schema) => {
  const events = [inputBar("A", -120, 10, 0), ...randomMarket(new Random(1), 4000)];
  const text = events.map((event) => line(envelope(event, "rest"))).join("");
  const core = new Core(resolveEngineSettings(OPTIONS), { now: () => NOW_MS });
  const chunks = [];
  core.output.onEncoded(stream, "avro", (bytes) => chunks.push(Buffer.from(bytes)));
  const input = core.openInput({ format: "json" });
  for (const each of text.split(/(?<=\n)/)) {
    input.push(Buffer.from(each));
    core.merge([input]);
  }
  core.end();

  const type = avro.Type.forSchema(schema);
  const bytes = Buffer.concat(chunks);
  const decoded = [];
  for (let at = 0; at < bytes.length; ) {
    const { value, offset } = type.decode(bytes, at);
    decoded.push(value);
    at = offset;
  }
  expect(decoded.length).toBeGreaterThan(stream === "alert" ? 100 : 500);
  expect(JSON.parse(JSON.stringify(decoded))).toEqual(play([text], OPTIONS)[`${stream}s`]);
});
