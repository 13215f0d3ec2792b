import { config } from "./config";

/** The hash by which Java's Kafka producer places a key. */
function murmur2(key: usize, keyBytes: usize): u32 {
  const multiplier: u32 = 0x5bd1e995;
  const wholeBytes = keyBytes & ~3;
  let hash = <u32>0x9747b28c ^ <u32>keyBytes;
  for (let done: usize = 0; done < wholeBytes; done += 4) {
    const word = load<u32>(key + done) * multiplier;
    hash = (hash * multiplier) ^ ((word ^ (word >> 24)) * multiplier);
  }
  if (keyBytes !== wholeBytes) {
    const restMask = ((<u32>1) << ((<u32>(keyBytes - wholeBytes)) << 3)) - 1;
    hash = (hash ^ (load<u32>(key + wholeBytes) & restMask)) * multiplier;
  }
  hash = (hash ^ (hash >> 13)) * multiplier;
  return hash ^ (hash >> 15);
}

/** Two shards with one symbol would each publish bars of only some of its trades. */
export function belongsToThisShard(symbol: usize, symbolBytes: usize): bool {
  return (murmur2(symbol, symbolBytes) & 0x7fffffff) % config.shardCount === config.shardIndex;
}
