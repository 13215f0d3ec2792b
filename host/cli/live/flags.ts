import { Argument, type Command, Option } from "commander";
import { ENGINE_TABLE } from "../../settings/engine-table.js";
import { KAFKA_INPUT_TABLE, OBSERVE_TABLE, RUN_TABLE } from "../../settings/service-table.js";
import type { SettingsOf } from "../../settings/setting.js";
import { integer, oneOf, type ValueType } from "../../settings/value-types.js";
import { HOUR_MS } from "../../time.js";
import {
  addSettingFlags,
  FORMAT_HELP,
  outputTzFlag,
  printedStream,
  type ResultFlags,
  typedFlag,
} from "../shared/flags.js";

const { historyFile, watermarkIdleTimeoutMs } = RUN_TABLE;
const { marketHolidays, httpHost, httpPort, httpToken } = OBSERVE_TABLE;
export const LIVE_TABLE = {
  ...ENGINE_TABLE,
  historyFile,
  watermarkIdleTimeoutMs,
  marketHolidays,
  httpHost,
  httpPort,
  httpToken,
};

export type LiveSettings = SettingsOf<typeof LIVE_TABLE>;

export interface LiveFlags {
  feed?: string;
  url?: URL;
  print?: ResultFlags["print"];
  format?: "jsonl" | "csv" | "table";
  page?: true;
  forward?: true;
  silenceTimeoutMs: number;
}

const socketUrl: ValueType<URL, string> = {
  expects: "a ws:// or wss:// URL",
  placeholder: "url",
  parse: (written) =>
    /^wss?:\/\/[^\s#]{1,8000}$/.test(written) && URL.canParse(written) ? new URL(written) : undefined,
};

export function addLiveFlags(command: Command): Command {
  const feedHelp =
    "Binance: spot (default) or usdm. Alpaca: iex (default), sip, delayed_sip, test, or crypto for pairs";
  const silenceHelp = "Reconnect when pings go unanswered for this long";
  const forwardHelp = "Publish trades and quotes to the input topics instead of computing";
  command
    .addArgument(new Argument("<exchange>", "The exchange to connect to").choices(["binance", "alpaca"]))
    .argument("<symbol...>", "Such as BTCUSDT, NVDA or BTC/USD")
    .option("--feed <name>", feedHelp)
    .addOption(typedFlag("--url", socketUrl, "Another endpoint that speaks the exchange's protocol"))
    .addOption(typedFlag("--print", printedStream, "What goes to standard output (default: signals)"))
    .addOption(typedFlag("--format", oneOf("jsonl", "csv", "table"), FORMAT_HELP))
    .addOption(outputTzFlag())
    .option("--page", "Also serve the live page, the status and the metrics")
    .addOption(new Option("--forward", forwardHelp).conflicts(["page", "print", "format"]))
    .addOption(typedFlag("--silence-timeout-ms", integer(2500, HOUR_MS), silenceHelp).default(15_000));
  return addSettingFlags(command, { ...LIVE_TABLE, ...KAFKA_INPUT_TABLE });
}
