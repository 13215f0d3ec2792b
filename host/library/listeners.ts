import { AlertColumn, ResultFlag } from "../../assembly/layout.js";
import type { Output } from "../engine/output.js";
import { RecordBuilder } from "../engine/record-builder.js";
import type { Alert, Bar, DeadLetter, Signal } from "../engine/records.js";
import type { ResultRows } from "../engine/result-rows.js";
import { TidemarkError } from "../errors.js";
import { type ResultColumns, ResultColumnsView } from "./result-columns.js";

/** What each kind of listener is given. */
export interface EngineEvents {
  bar: Bar;
  signal: Signal;
  alert: Alert;
  reject: DeadLetter;
  columns: ResultColumns;
}

export type Listener<Name extends keyof EngineEvents> = (value: EngineEvents[Name]) => void;

/** @internal The library's listeners. Records are built only while someone listens for them. */
export class Listeners {
  readonly #output: Output;
  readonly #records = new RecordBuilder();
  readonly #columns = new ResultColumnsView();
  // Lists are replaced and never changed, so that a listener may add or remove listeners.
  readonly #lists: { [Name in keyof EngineEvents]: Listener<Name>[] } = {
    bar: [],
    signal: [],
    alert: [],
    reject: [],
    columns: [],
  };

  constructor(output: Output) {
    this.#output = output;
    output.onReject((letter) => this.#emit(this.#lists.reject, letter));
  }

  add<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name>): void {
    this.#replace(name, (list) => [...list, listener]);
  }

  remove<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name>): void {
    this.#replace(name, (list) => list.filter((other) => other !== listener));
  }

  #replace<Name extends keyof EngineEvents>(name: Name, change: (list: Listener<Name>[]) => Listener<Name>[]): void {
    if (!Object.hasOwn(this.#lists, name)) {
      throw new TidemarkError(`there is no "${name}" event: listen for ${Object.keys(this.#lists).join(", ")}`);
    }
    const lists = this.#lists as Record<Name, Listener<Name>[]>;
    lists[name] = change(lists[name]);
    const { bar, signal, alert, columns } = this.#lists;
    const wantsRows = bar.length + signal.length + alert.length + columns.length > 0;
    this.#output.onRows(wantsRows ? (rows) => this.#takeRows(rows) : undefined);
  }

  /** An alert follows its signal. */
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
    for (let row = from; row < end && lists.bar.length + lists.signal.length > 0; row++) {
      if (lists.bar.length > 0 && rows.has(ResultFlag.HasBar, row)) this.#emit(lists.bar, this.#records.bar(rows, row));
      if (lists.signal.length > 0) this.#emit(lists.signal, this.#records.signal(rows, row));
    }
  }

  #emit<Value>(list: ((value: Value) => void)[], value: Value): void {
    for (const listener of list) this.#output.deliver(listener, value);
  }
}
