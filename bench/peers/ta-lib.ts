// TA-Lib's C, through its Python binding. The time is taken inside Python, around six calls that allocate their outputs.
import { execFileSync } from "node:child_process";
import { taLibEnvironment } from "../../scripts/servers/ta-lib.js";
import type { Prices } from "./indicator-libraries.js";

const PROGRAM = `
import sys, time, numpy, talib
high, low, close = numpy.frombuffer(sys.stdin.buffer.read()).reshape(3, -1).copy()
def six():
    start = time.perf_counter()
    outputs = [talib.SMA(close, 20), talib.EMA(close, 20), talib.RSI(close, 14), *talib.MACD(close, 12, 26, 9),
        *talib.BBANDS(close, 20, 2, 2), talib.ATR(high, low, close, 14)]
    return [(time.perf_counter() - start) * 1000], *outputs
six()
sys.stdout.buffer.write(numpy.concatenate(six()).tobytes())
`;

export async function loadTimedTaLib(): Promise<(prices: Prices) => { timeMs: number; outputs: Float64Array[] }> {
  const env = await taLibEnvironment();
  return ({ high, low, close }) => {
    const input = Buffer.concat([high, low, close].map(({ buffer }) => new Uint8Array(buffer)));
    const cells = new Float64Array(
      new Uint8Array(execFileSync("python3", ["-c", PROGRAM], { input, env, maxBuffer: 2 ** 30 })).buffer,
    );
    const outputs = Array.from({ length: 10 }, (_, at) =>
      cells.subarray(1 + at * close.length, 1 + (at + 1) * close.length),
    );
    return { timeMs: cells[0] as number, outputs };
  };
}
