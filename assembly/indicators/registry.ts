// The catalogue. The build reads the calls below, so that the parser, the help and the manual need no list of their own.
// A call gives the name; the parameters, each `name:least` for a period or `name:real` for a number above 0; the names
// of the outputs if there are several; and what it is.
import { momBytes, stepMom } from "./catalogue/mom";
import { define } from "./chosen";

export function defineIndicators(): void {
  define("mom", "period:1", "", "Change of the close over the period", momBytes, stepMom);
}
