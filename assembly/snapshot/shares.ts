// Puts a shard's state together from its shares of other shards' states, for a change of the shard count.
//
// The result has the lowest of their watermarks, so that no window closes before its unread trades. A symbol from a shard
// that was further on has already forgotten ids and quotes that this watermark would still rely on, so that is pinned in
// the symbol. A core that has loaded shares is good only for saving.

import { config, windowEndNs } from "../state/config";
import { setWatermarkNs, watermarkNs } from "../state/control";
import { belongsToThisShard } from "../state/placement";
import { removeInstrument } from "../state/symbols";
import { setInputReached } from "../window/fill";
import { passedNs, setPassed } from "../window/preview";
import { moveQuoteHorizon, pinForgottenQuotes } from "../window/quotes";
import { correctableFromNs, pinSettledWindows, setIdsKeptFrom } from "../window/revise";
import { loadInstrument, resumeInstrument, transferEngine } from "./snapshot";
import { beginTransfer } from "./transfer";

let lowestWatermarkNs = i64.MAX_VALUE;
let lowestCorrectableNs = i64.MAX_VALUE;
let lowestPassedNs = i64.MAX_VALUE;

/** Afterwards the watermark, the counts and the partitions are those of this state, for the host to read. */
export function loadShare(): void {
  beginTransfer(true);
  const symbols = transferEngine();
  moveQuoteHorizon(windowEndNs(watermarkNs(), config.quoteSlotNs) - config.quoteSlotNs);
  for (let left = symbols; left > 0; left--) {
    const instrument = loadInstrument();
    if (belongsToThisShard(instrument.name, instrument.nameBytes)) {
      resumeInstrument(instrument);
      pinSettledWindows(instrument);
      pinForgottenQuotes(instrument);
    } else {
      removeInstrument(instrument);
    }
  }
  lowestWatermarkNs = min(lowestWatermarkNs, watermarkNs());
  lowestCorrectableNs = min(lowestCorrectableNs, correctableFromNs());
  lowestPassedNs = min(lowestPassedNs, passedNs);
}

export function finishShares(): void {
  setWatermarkNs(lowestWatermarkNs);
  setInputReached(lowestWatermarkNs);
  setIdsKeptFrom(lowestCorrectableNs);
  // A provisional result may then come twice, which is better than not at all.
  setPassed(lowestPassedNs);
}
