/** Like `max`, which V8 compiles to branches that real prices mispredict. It is NaN only if `first` is. */
// @inline
export function greater(first: f64, second: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(first), f64x2.splat(second)), 0);
}
