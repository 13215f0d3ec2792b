import type { Environment } from "../settings/environment.js";
import { parseValue } from "../settings/setting.js";
import { oneOf } from "../settings/value-types.js";
import { ALPACA_URLS, alpacaEndpoint } from "./alpaca.js";
import { alpacaKeys } from "./alpaca-keys.js";
import { BINANCE_URLS, binanceEndpoints } from "./binance.js";
import type { Endpoint } from "./protocol.js";

export interface FeedChoice {
  exchange: "binance" | "alpaca";
  symbols: readonly string[];
  feed: string | undefined;
  url: URL | undefined;
}

export interface FeedPlan {
  name: string;
  /** As the exchange spells them. */
  symbols: string[];
  endpoints: Endpoint[];
  hasTradingHours: boolean;
  hasQuotes: boolean;
}

/** Checks what the user has asked for, and says which connections serve it. */
export function planFeed({ exchange, symbols: written, feed, url }: FeedChoice, environment: Environment): FeedPlan {
  const symbols = [...new Set(written.map((symbol) => symbol.toUpperCase()))];
  if (exchange === "binance") {
    const market = choose(BINANCE_URLS, feed ?? "spot");
    const endpoints = binanceEndpoints(market, symbols, url ?? new URL(BINANCE_URLS[market]));
    return { name: exchange, symbols, endpoints, hasTradingHours: false, hasQuotes: market !== "spot" };
  }
  const alpacaFeed = choose(ALPACA_URLS, feed ?? (symbols.every((symbol) => symbol.includes("/")) ? "crypto" : "iex"));
  const endpoints = [alpacaEndpoint(symbols, url ?? new URL(ALPACA_URLS[alpacaFeed]), alpacaKeys(environment))];
  return {
    name: exchange,
    symbols,
    endpoints,
    hasTradingHours: alpacaFeed !== "crypto" && alpacaFeed !== "test",
    hasQuotes: true,
  };
}

function choose<Feed extends string>(urls: Record<Feed, string>, written: string): Feed {
  return parseValue({ type: oneOf(...(Object.keys(urls) as Feed[])) }, "--feed", written);
}
