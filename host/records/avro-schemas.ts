// The Avro schemas of bars, signals and alerts, which assembly/encode/avro.ts writes by. Up to `version` the first two
// are what the Flink job's consumers read with; fields may only be added at the end, with a default.

export type AvroType = string | AvroType[] | AvroRecord | { type: "map"; values: AvroType };

export interface AvroField {
  name: string;
  type: AvroType;
  default?: null | number;
}

export interface AvroRecord {
  type: "record";
  name: string;
  namespace?: string;
  fields: AvroField[];
}

export function required(type: AvroType, ...names: string[]): AvroField[] {
  return names.map((name) => ({ name, type }));
}

export function optional(type: AvroType, ...names: string[]): AvroField[] {
  return names.map((name) => ({ name, type: ["null", type], default: null }));
}

function record(name: string, ...fields: AvroField[][]): AvroRecord {
  return { type: "record", name, fields: fields.flat() };
}

/** The heading that all records share, and then these fields. */
function schemaOf(name: string, ...rest: AvroField[][]): AvroRecord {
  const window = record(`Window${name}`, required("string", "size"), optional("string", "step", "start", "end"));
  const fields = [
    required("string", "ingest_ts", "event_ts", "symbol"),
    required("long", "seq"),
    optional("boolean", "is_final"),
    optional("string", "source"),
    optional(window, "window"),
    ...rest,
  ];
  return { type: "record", name: `Ta${name}`, namespace: "torghut.ta", fields: fields.flat() };
}

/** `version` stands between the record's own fields and those that were added. */
export function outputSchema(name: string, own: AvroField[][], added: AvroField[][]): AvroRecord {
  return schemaOf(name, ...own, [{ name: "version", type: ["int", "null"], default: 1 }], ...added);
}

const REVISION = [{ name: "revision", type: "int", default: 0 }];
const LABELS = optional({ type: "map", values: "string" }, "labels");

export const BAR_SCHEMA = outputSchema(
  "Bar1s",
  [required("double", "o", "h", "l", "c", "v"), optional("double", "vwap"), required("long", "count")],
  [REVISION, optional("double", "avg"), LABELS],
);

const MICROSTRUCTURE = record(
  "MicrostructureSignalV1",
  required("string", "schema_version", "symbol", "horizon"),
  required(record("DirectionProbabilities", required("double", "up", "flat", "down")), "direction_probabilities"),
  required("string", "uncertainty_band"),
  required("double", "expected_spread_impact_bps", "expected_slippage_bps"),
  required("string", "feature_quality_status"),
  required(
    record("MicrostructureSignalArtifact", required("string", "model_id", "feature_schema_version", "training_run_id")),
    "artifact",
  ),
);

export const SIGNAL_SCHEMA = outputSchema(
  "Signal",
  [
    optional(record("Macd", required("double", "macd", "signal", "hist")), "macd"),
    optional(record("Ema", required("double", "ema12", "ema26")), "ema"),
    optional("double", "rsi14"),
    optional(record("Bollinger", required("double", "mid", "upper", "lower")), "boll"),
    optional(record("Vwap", required("double", "session"), optional("double", "w5m")), "vwap"),
    optional(record("Imbalance", required("double", "spread", "bid_px", "ask_px", "bid_sz", "ask_sz")), "imbalance"),
    optional(record("RealizedVol", required("double", "w60s")), "vol_realized"),
    optional(MICROSTRUCTURE, "microstructure_signal_v1"),
  ],
  [REVISION, optional("double", "imbalance_ratio"), optional({ type: "map", values: "double" }, "indicators"), LABELS],
);

export const ALERT_SCHEMA = schemaOf(
  "Alert",
  required("string", "name"),
  required("double", "close"),
  required("boolean", "active"),
  REVISION,
);
