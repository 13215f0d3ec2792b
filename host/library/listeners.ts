import { AlertColumn, ResultFlag } from "../../assembly/layout.js";
import { type Candle, CandleBuilder } from "../engine/candles.js";
import { withOptionNames } from "../engine/dead-letters.js";
import type { Output } from "../engine/output.js";
import { RecordBuilder } from "../engine/record-builder.js";
import type { Alert, Bar, DeadLetter, Signal } from "../engine/records.js";
import type { ResultRows } from "../engine/result-rows.js";
import { TidemarkError } from "../errors.js";
import { type ResultColumns, ResultColumnsView } from "./result-columns.js";
import { warn } from "./warn.js";

/** What each kind of listener is given. */
export interface EngineEvents<Indicators = Candle["indicators"]> {
  candle: Candle<Indicators>;
  bar: Bar;
  signal: Signal;
  alert: Alert;
  reject: DeadLetter;
  columns: ResultColumns;
}

export type Listener<Name extends keyof EngineEvents, Indicators = Candle["indicators"]> = (
  value: EngineEvents<Indicators>[Name],
) => void;

/** @internal The library's listeners. Records are built only while someone listens for them. */
export class Listeners {
  readonly candles: CandleBuilder;
  readonly #output: Output;
  readonly #warnedOf = new Set<string>();
  readonly #records = new RecordBuilder();
  readonly #columns = new ResultColumnsView();
  // Lists are replaced and never changed, so that a listener may add or remove listeners.
  readonly #lists: { [Name in keyof EngineEvents]: Listener<Name>[] } = {
    candle: [],
    bar: [],
    signal: [],
    alert: [],
    reject: [],
    columns: [],
  };

  constructor(output: Output) {
    this.#output = output;
    this.candles = new CandleBuilder(output.rows);
    output.onReject((letter) => this.#reject({ ...letter, message: withOptionNames(letter.message) }));
  }

  add<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name>): void {
    if (typeof listener !== "function") throw new TidemarkError("a listener must be a function");
    this.#replace(name, (list) => [...list, listener]);
  }

  remove<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name>): void {
    this.#replace(name, (list) => list.filter((other) => other !== listener));
  }

  #replace<Name extends keyof EngineEvents>(name: Name, change: (list: Listener<Name>[]) => Listener<Name>[]): void {
    if (typeof name !== "string" || !Object.hasOwn(this.#lists, name)) {
      throw new TidemarkError(
        `there is no ${typeof name === "string" ? `"${name}"` : "such"} event: listen for ${Object.keys(this.#lists).join(", ")}`,
      );
    }
    const lists = this.#lists as Record<Name, Listener<Name>[]>;
    lists[name] = change(lists[name]);
    const { candle, bar, signal, alert, columns } = this.#lists;
    const wantsRows = candle.length + bar.length + signal.length + alert.length + columns.length > 0;
    this.#output.onRows(wantsRows ? (rows) => this.#takeRows(rows) : undefined);
  }

  #reject(letter: DeadLetter): void {
    const { reason, message } = letter;
    if (this.#lists.reject.length === 0 && !this.#warnedOf.has(reason)) {
      this.#warnedOf.add(reason);
      warn(
        `an event was rejected as ${reason}: ${message}. Listen for "reject" to get each one; this is the only warning`,
      );
    }
    this.#emit(this.#lists.reject, letter);
  }

  /** An alert follows its signal and its candle. */
  #takeRows(rows: ResultRows): void {
    const lists = this.#lists;
    const { alerts } = rows;
    if (lists.columns.length > 0 && rows.length > 0) this.#emit(lists.columns, this.#columns.of(rows));
    let from = 0;
    for (let alert = 0; alert < alerts.length && lists.alert.length > 0; alert++) {
      const end = alerts.value(AlertColumn.ResultsBefore, alert);
      this.#emitRecords(rows, from, end);
      this.#emit(lists.alert, this.#records.alert(alerts, alert));
      from = end;
    }
    this.#emitRecords(rows, from, rows.length);
  }

  #emitRecords(rows: ResultRows, from: number, end: number): void {
    const lists = this.#lists;
    for (let row = from; row < end && lists.candle.length + lists.bar.length + lists.signal.length > 0; row++) {
      if (lists.bar.length > 0 && rows.has(ResultFlag.HasBar, row)) this.#emit(lists.bar, this.#records.bar(rows, row));
      if (lists.signal.length > 0) this.#emit(lists.signal, this.#records.signal(rows, row));
      if (lists.candle.length > 0) this.#emit(lists.candle, this.candles.ofRow(rows, row));
    }
  }

  #emit<Value>(list: ((value: Value) => void)[], value: Value): void {
    for (const listener of list) this.#output.deliver(listener, value);
  }
}
