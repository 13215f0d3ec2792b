import { Control } from "../layout";

export const CONTROL = memory.data(Control.Cells * 8, 16);

// @inline
export function cell(index: i32): f64 {
  return load<f64>(CONTROL + ((<usize>index) << 3));
}

/** For a cell that counts. V8's conversion checks the range, and takes several times as long as this sum. */
// @inline
export function wholeCell(index: i32): u32 {
  return <u32>reinterpret<u64>(cell(index) + 4503599627370496.0);
}

// @inline
export function setCell(index: i32, value: f64): void {
  store<f64>(CONTROL + ((<usize>index) << 3), value);
}

// @inline
export function count(index: i32): void {
  setCell(index, cell(index) + 1);
}

/** 0 until the first event. Every valid time is later than that. */
// @inline
export function watermarkNs(): i64 {
  return load<i64>(CONTROL + Control.WatermarkNs * 8);
}

export function setWatermarkNs(timeNs: i64): void {
  store<i64>(CONTROL + Control.WatermarkNs * 8, timeNs);
}
