// How every command's help is laid out: in 80 columns, with its examples first.
import { type Command, Help, type HelpConfiguration } from "commander";

const WIDTH_CHARS = 80;
/** A longer term gets a line of its own. */
const TERM_CHARS = 24;

/** By the command's words: what each example does, and its command. */
export const EXAMPLES: Readonly<Record<string, readonly (readonly [string, string])[]>> = {
  tidemark: [
    ["Look at a synthetic market", "tidemark demo"],
    ["Chart a file", "tidemark replay trades.csv --report chart.html"],
    ["See a command's examples and flags", "tidemark replay --help"],
  ],
  "tidemark replay": [
    [
      "Minute candles with an RSI",
      "tidemark replay trades.csv --timeframes 1m --print candles \\\n      --indicators 'rsi(14)'",
    ],
    ["Bars and signals as CSV files", "tidemark replay trades.csv --format csv --out results"],
    [
      "When the averages cross",
      "tidemark replay trades.csv --print alerts \\\n      --alerts 'golden = crossover(ema(12), ema(26))'",
    ],
    ["A chart", "tidemark replay trades.csv --report chart.html"],
  ],
  "tidemark run": [["From a topic of trades", "tidemark run --kafka-bootstrap localhost:9092 --trades-topic trades"]],
  "tidemark live": [
    ["Minute candles from Binance", "tidemark live binance BTCUSDT --timeframes 1m --print candles"],
    ["With a chart in the browser", "tidemark live binance BTCUSDT ETHUSDT --page"],
  ],
  "tidemark indicators": [
    ["All that a formula can name", "tidemark indicators"],
    ["Check and explain a formula", "tidemark indicators 'sma(rsi(14), 5)'"],
  ],
  "tidemark doctor": [
    ["With the settings of run", "tidemark doctor --kafka-bootstrap localhost:9092 --trades-topic trades"],
  ],
  "tidemark feed": [["A file onto a topic", "tidemark feed trades.csv --kafka-bootstrap localhost:9092"]],
  "tidemark generate": [["Ten seconds, straight into replay", "tidemark generate --duration 10s | tidemark replay -"]],
  "tidemark demo": [["On another port", "tidemark demo --http-port 9000"]],
  "tidemark backfill": [
    ["One day into the lake", "tidemark backfill --from 2026-03-02 --to 2026-03-03 --lake-dir lake"],
  ],
  "tidemark dlq": [["What was rejected as invalid", "tidemark dlq list --reason invalid"]],
  "tidemark dlq list": [["Those of one symbol", "tidemark dlq list --symbol NVDA"]],
  "tidemark dlq replay": [["Try a file of fixed letters", "tidemark dlq replay letters.jsonl --dry-run"]],
  "tidemark savepoint": [["Keep the state under a name", "tidemark savepoint create before-upgrade"]],
  "tidemark savepoint create": [["Before an upgrade", "tidemark savepoint create before-upgrade"]],
  "tidemark savepoint list": [["All of them", "tidemark savepoint list"]],
  "tidemark savepoint inspect": [["What one holds", "tidemark savepoint inspect before-upgrade"]],
};

function wordsOf(command: Command): string {
  return command.parent ? `${wordsOf(command.parent)} ${command.name()}` : command.name();
}

export const HELP: HelpConfiguration = {
  helpWidth: WIDTH_CHARS,
  formatItem(term, _termWidth, description, helper) {
    const indent = " ".repeat(2 + TERM_CHARS + 2);
    const lines = helper
      .boxWrap(description, WIDTH_CHARS - indent.length)
      .split("\n")
      .join(`\n${indent}`);
    // A list of choices can be wider than the page.
    const shown = helper
      .boxWrap(term.replaceAll("|", "| "), WIDTH_CHARS - 6)
      .replaceAll("| ", "|")
      .replaceAll("\n", "\n      ");
    if (description === "") return `  ${shown}`;
    return term.length > TERM_CHARS ? `  ${shown}\n${indent}${lines}` : `  ${term.padEnd(TERM_CHARS)}  ${lines}`;
  },
  formatHelp(command, helper) {
    const [usage, description, ...lists] = Help.prototype.formatHelp.call(helper, command, helper).split("\n\n");
    const examples = (EXAMPLES[wordsOf(command)] ?? []).map(([what, line]) => `  # ${what}\n  ${line}`);
    return [usage, description, ...(examples.length > 0 ? [`Examples:\n${examples.join("\n")}`] : []), ...lists].join(
      "\n\n",
    );
  },
};
