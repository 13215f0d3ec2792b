import type { SinkSettings } from "../settings/sink-table.js";
import type { Sink, SinkName } from "./sink.js";

const ADDRESS_SETTINGS = { clickhouse: "clickhouseUrl", lake: "lakeDir", redis: "redisUrl" } as const;

export function configuredSinks(settings: SinkSettings): SinkName[] {
  return (Object.keys(ADDRESS_SETTINGS) as SinkName[]).filter((name) => settings[ADDRESS_SETTINGS[name]] !== undefined);
}

/**
 * Loads only the client that is needed, and touches nothing before `open`. `writer` names the owner of the bookmarks;
 * without one, none are kept.
 */
export async function createSink(name: SinkName, settings: SinkSettings, writer?: string): Promise<Sink> {
  if (name === "clickhouse") return new (await import("./clickhouse/sink.js")).ClickHouseSink(settings);
  if (name === "lake") return new (await import("./lake/sink.js")).LakeSink(settings, writer);
  return new (await import("./redis/sink.js")).RedisSink(settings);
}
