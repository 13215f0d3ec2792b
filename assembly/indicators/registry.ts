// The catalogue. The build reads the calls below, so that the parser, the help and the manual need no list of their own.
// A call gives the name; the parameters; the names of the outputs if there are several; and what it is. A parameter is
// `x` for a formula, `x?` for one that is the close unless it is given, `name:minimum` for a period, `name:real` for a
// number above 0, or `name:fraction` for one from 0 to 1. Before them, `<hlc>` says which of a bar's open, high, low, close
// and volume it reads.
import { adBytes, stepAd } from "./catalogue/ad";
import { adoscBytes, stepAdosc } from "./catalogue/adosc";
import { adxBytes, stepAdx } from "./catalogue/adx";
import { adxrBytes, stepAdxr } from "./catalogue/adxr";
import { aoBytes, stepAo } from "./catalogue/ao";
import { apoBytes, stepApo } from "./catalogue/apo";
import { aroonBytes, stepAroon } from "./catalogue/aroon";
import { aroonoscBytes, stepAroonosc } from "./catalogue/aroonosc";
import { atrBytes, stepAtr } from "./catalogue/atr";
import { bbandsBytes, stepBbands } from "./catalogue/bbands";
import { bopBytes, stepBop } from "./catalogue/bop";
import { cciBytes, stepCci } from "./catalogue/cci";
import { chopBytes, stepChop } from "./catalogue/chop";
import { cmfBytes, stepCmf } from "./catalogue/cmf";
import { cmoBytes, stepCmo } from "./catalogue/cmo";
import { correlBytes, stepCorrel } from "./catalogue/correl";
import { demaBytes, stepDema } from "./catalogue/dema";
import { donchianBytes, stepDonchian } from "./catalogue/donchian";
import { dxBytes, stepDx } from "./catalogue/dx";
import { emaBytes, stepEma } from "./catalogue/ema";
import { heikinashiBytes, stepHeikinashi } from "./catalogue/heikinashi";
import { highestBytes, stepHighest } from "./catalogue/highest";
import { hmaBytes, stepHma } from "./catalogue/hma";
import { ichimokuBytes, stepIchimoku } from "./catalogue/ichimoku";
import { kamaBytes, stepKama } from "./catalogue/kama";
import { keltnerBytes, stepKeltner } from "./catalogue/keltner";
import { linearregBytes, stepLinearreg } from "./catalogue/linearreg";
import { linearregSlopeBytes, stepLinearregSlope } from "./catalogue/linearreg-slope";
import { lowestBytes, stepLowest } from "./catalogue/lowest";
import { macdBytes, stepMacd } from "./catalogue/macd";
import { mfiBytes, stepMfi } from "./catalogue/mfi";
import { midpointBytes, stepMidpoint } from "./catalogue/midpoint";
import { midpriceBytes, stepMidprice } from "./catalogue/midprice";
import { minusDiBytes, stepMinusDi } from "./catalogue/minus-di";
import { momBytes, stepMom } from "./catalogue/mom";
import { natrBytes, stepNatr } from "./catalogue/natr";
import { obvBytes, stepObv } from "./catalogue/obv";
import { pivotsBytes, stepPivots } from "./catalogue/pivots";
import { plusDiBytes, stepPlusDi } from "./catalogue/plus-di";
import { ppoBytes, stepPpo } from "./catalogue/ppo";
import { rmaBytes, stepRma } from "./catalogue/rma";
import { rocBytes, stepRoc } from "./catalogue/roc";
import { rsiBytes, stepRsi } from "./catalogue/rsi";
import { sarBytes, stepSar } from "./catalogue/sar";
import { smaBytes, stepSma } from "./catalogue/sma";
import { stddevBytes, stepStddev } from "./catalogue/stddev";
import { stepStoch, stochBytes } from "./catalogue/stoch";
import { stepStochf, stochfBytes } from "./catalogue/stochf";
import { stepStochrsi, stochrsiBytes } from "./catalogue/stochrsi";
import { stepSum, sumBytes } from "./catalogue/sum";
import { stepSupertrend, supertrendBytes } from "./catalogue/supertrend";
import { stepT3, t3Bytes } from "./catalogue/t3";
import { stepTema, temaBytes } from "./catalogue/tema";
import { stepTrange, trangeBytes } from "./catalogue/trange";
import { stepTrima, trimaBytes } from "./catalogue/trima";
import { stepTrix, trixBytes } from "./catalogue/trix";
import { stepTsf, tsfBytes } from "./catalogue/tsf";
import { stepTsi, tsiBytes } from "./catalogue/tsi";
import { stepUltosc, ultoscBytes } from "./catalogue/ultosc";
import { stepVar, varBytes } from "./catalogue/var";
import { stepVwma, vwmaBytes } from "./catalogue/vwma";
import { stepWillr, willrBytes } from "./catalogue/willr";
import { stepWma, wmaBytes } from "./catalogue/wma";
import { stepZscore, zscoreBytes } from "./catalogue/zscore";
import { define } from "./kinds";

export function defineIndicators(): void {
  define("sma", "x? period:1", "", "Mean of the closes", smaBytes, stepSma);
  define("ema", "x? period:1", "", "Exponential average of the closes", emaBytes, stepEma);
  define("wma", "x? period:1", "", "Linearly weighted mean of the closes", wmaBytes, stepWma);
  define("dema", "x? period:2", "", "Double exponential average", demaBytes, stepDema);
  define("tema", "x? period:2", "", "Triple exponential average", temaBytes, stepTema);
  define("kama", "x? period:2", "", "Kaufman's adaptive average", kamaBytes, stepKama);
  define("hma", "x? period:2", "", "Hull's average", hmaBytes, stepHma);
  define("vwma", "<cv> period:1", "", "Mean of the closes, weighted by volume", vwmaBytes, stepVwma);
  define("rsi", "x? period:2", "", "Relative strength index", rsiBytes, stepRsi);
  define("roc", "x? period:1", "", "Change of the close, in percent", rocBytes, stepRoc);
  define("mom", "x? period:1", "", "Change of the close", momBytes, stepMom);
  define("trix", "x? period:1", "", "Change of a thrice smoothed close, in percent", trixBytes, stepTrix);
  define("macd", "x? fast:2 slow:2 signal:1", "macd signal hist", "Gap between two EMAs", macdBytes, stepMacd);
  define("cci", "<hlc> period:2", "", "Commodity channel index", cciBytes, stepCci);
  define("willr", "<hlc> period:2", "", "Williams' %R", willrBytes, stepWillr);
  define("stoch", "<hlc> fastk:1 slowk:1 slowd:1", "k d", "Slow stochastic", stochBytes, stepStoch);
  define("stochrsi", "x? period:2 fastk:1 fastd:1", "k d", "Fast stochastic of the RSI", stochrsiBytes, stepStochrsi);
  define("aroon", "<hl> period:2", "up down", "How recent the highest high and lowest low are", aroonBytes, stepAroon);
  define("adx", "<hlc> period:2", "", "Average directional index", adxBytes, stepAdx);
  define("plus_di", "<hlc> period:2", "", "Upward directional indicator", plusDiBytes, stepPlusDi);
  define("minus_di", "<hlc> period:2", "", "Downward directional indicator", minusDiBytes, stepMinusDi);
  define("linearreg_slope", "x? period:2", "", "Least-squares slope per bar", linearregSlopeBytes, stepLinearregSlope);
  define("sar", "<hl> acceleration:real maximum:real", "", "Parabolic stop and reverse", sarBytes, stepSar);
  define(
    "supertrend",
    "<hlc> period:1 multiplier:real",
    "value direction",
    "ATR stop",
    supertrendBytes,
    stepSupertrend,
  );
  define("atr", "<hlc> period:1", "", "Average true range", atrBytes, stepAtr);
  define("natr", "<hlc> period:2", "", "Average true range, in percent of the close", natrBytes, stepNatr);
  define("stddev", "x? period:2", "", "Population deviation of the closes", stddevBytes, stepStddev);
  define("zscore", "x? period:2", "", "Deviations between the close and its mean", zscoreBytes, stepZscore);
  define("bbands", "x? period:2 deviations:real", "upper mid lower", "Bollinger bands", bbandsBytes, stepBbands);
  define("donchian", "<hl> period:1", "upper mid lower", "Highest high and lowest low", donchianBytes, stepDonchian);
  define(
    "keltner",
    "<hlc> period:1 atr_period:1 multiplier:real",
    "upper mid lower",
    "ATR bands",
    keltnerBytes,
    stepKeltner,
  );
  define("mfi", "<hlcv> period:2", "", "Money flow index", mfiBytes, stepMfi);
  define("obv", "<cv>", "", "On-balance volume", obvBytes, stepObv);
  define("ad", "<hlcv>", "", "Chaikin's accumulation/distribution line", adBytes, stepAd);
  // Only snapshots of format 3 hold those from here on.
  define("rma", "x? period:1", "", "Wilder's average", rmaBytes, stepRma);
  define("trima", "x? period:2", "", "Mean with triangular weights", trimaBytes, stepTrima);
  define("t3", "x? period:2 vfactor:fraction", "", "Tillson's average", t3Bytes, stepT3);
  define("midpoint", "x? period:2", "", "Middle of the highest and lowest close", midpointBytes, stepMidpoint);
  define("midprice", "<hl> period:2", "", "Middle of the highest high and lowest low", midpriceBytes, stepMidprice);
  define("linearreg", "x? period:2", "", "Least-squares line at the newest bar", linearregBytes, stepLinearreg);
  define("tsf", "x? period:2", "", "Least-squares line one bar ahead", tsfBytes, stepTsf);
  define("var", "x? period:1", "", "Population variance of the closes", varBytes, stepVar);
  define("apo", "x? fast:2 slow:2", "", "Gap between two EMAs, without a signal line", apoBytes, stepApo);
  define("ppo", "x? fast:2 slow:2", "", "Gap between two EMAs, in percent of the slower", ppoBytes, stepPpo);
  define("cmo", "x? period:2", "", "Chande's momentum oscillator, Wilder-smoothed", cmoBytes, stepCmo);
  define("dx", "<hlc> period:2", "", "Directional movement index", dxBytes, stepDx);
  define("adxr", "<hlc> period:2", "", "Mean of the ADX now and period - 1 bars ago", adxrBytes, stepAdxr);
  define("aroonosc", "<hl> period:2", "", "Aroon's up less its down", aroonoscBytes, stepAroonosc);
  define("bop", "<ohlc>", "", "Balance of power", bopBytes, stepBop);
  define("ultosc", "<hlc> short:1 medium:1 long:1", "", "Ultimate oscillator", ultoscBytes, stepUltosc);
  define("stochf", "<hlc> fastk:1 fastd:1", "k d", "Fast stochastic", stochfBytes, stepStochf);
  define("trange", "<hlc>", "", "True range", trangeBytes, stepTrange);
  define("adosc", "<hlcv> fast:2 slow:2", "", "Chaikin's oscillator", adoscBytes, stepAdosc);
  define("correl", "x y period:2", "", "Pearson's correlation of two formulas", correlBytes, stepCorrel);
  define("cmf", "<hlcv> period:2", "", "Chaikin's money flow", cmfBytes, stepCmf);
  define(
    "ichimoku",
    "<hl> tenkan:2 kijun:2 senkou:2",
    "tenkan kijun senkou_a senkou_b",
    "Ichimoku lines, not displaced",
    ichimokuBytes,
    stepIchimoku,
  );
  define("pivots", "<hlc>", "p r1 r2 r3 s1 s2 s3", "Classic pivots of the bar before", pivotsBytes, stepPivots);
  define("heikinashi", "<ohlc>", "open high low close", "Heikin-Ashi candle", heikinashiBytes, stepHeikinashi);
  define("tsi", "x? long:2 short:2", "", "True strength index", tsiBytes, stepTsi);
  define("ao", "<hl> fast:2 slow:2", "", "Awesome oscillator", aoBytes, stepAo);
  define("chop", "<hlc> period:2", "", "Choppiness index", chopBytes, stepChop);
  define("highest", "x period:1", "", "Highest value of a formula", highestBytes, stepHighest);
  define("lowest", "x period:1", "", "Lowest value of a formula", lowestBytes, stepLowest);
  define("sum", "x period:1", "", "Sum of a formula", sumBytes, stepSum);
}
