// Under which heading the help lists a setting. The first pattern that matches its key decides.

const GROUPS: readonly (readonly [RegExp, string])[] = [
  [/^(indicators|alerts)(File)?$|^historyFile$|^vwapWindow|^realizedVol|^quoteStale/, "Indicators and alerts"],
  [/^(timeframes|barsFrom|inputBarSize|align|fill|maxFillBars)$|^session/, "Bars and sessions"],
  [/^(maxOutOfOrderMs|allowedLatenessMs|emit|maxDriftMs|maxFutureMs)$|^watermark/, "Time and lateness"],
  [
    /Conditions$|^(allowNegativePrices|referenceFile|requireKnownSymbol|dedup|maxSymbols|symbolTtlMs)$/,
    "Which events count",
  ],
  [/Topic$/, "Topics"],
  [/^kafka|^(clientId|groupId|shards|autoOffsetReset)$/, "Kafka"],
  [/^schemaRegistry|^(maxUnknownSchemaMessages|outputFormat)$/, "Schema registry"],
  [/^(checkpoint|savepoint)|^(warmupMs|fromSavepoint|freshStart)$/, "State"],
  [/^s3/, "S3"],
  [/^(clickhouse|lake|redis)/, "Sinks"],
  [/^(http|log|market|sourceLag)/, "HTTP and monitoring"],
];

export function groupOf(key: string): string {
  return `${GROUPS.find(([pattern]) => pattern.test(key))?.[1] ?? "Other settings"}:`;
}
