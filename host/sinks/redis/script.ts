// The Lua script that updates one series atomically, and its arguments.
import { createHash } from "node:crypto";
import type { BarRow, FlatRow, SignalRow } from "../../records/flat.js";
import { isFromInputBar } from "../sink.js";
import { BAR_FIELDS, barFields, rankField, rankOf, signalFields } from "./fields.js";

/** The limit for one series. The oldest bars are dropped first, so the newest window always arrives. */
export const MAX_WAITING_BARS = 64;

/** Those unwritten rows of a series that no newer row has superseded. */
export interface Update {
  signal?: SignalRow;
  /** Oldest first, one for each window, and none older than the signal. */
  bars: BarRow[];
}

// Bars wait for their signals in Redis and not in this process, which may end between the two.
// Values stay strings throughout, since Lua would print a number with 14 digits.
// Each update adds before it deletes: after its first write, a script is no longer held to the memory limit.
export const SCRIPT = `
local hash, waiting = KEYS[1], KEYS[2]
local isBarField = { ${BAR_FIELDS.map((name) => `${name} = true`).join(", ")} }

for key, wanted in pairs({ [hash] = 'hash', [waiting] = 'zset' }) do
  local found = redis.call('TYPE', key).ok
  if found ~= wanted and found ~= 'none' then redis.call('DEL', key) end
end

local held = redis.call('HMGET', hash, ARGV[2], 'revision', 'ingest_ts', 'bar_revision', 'bar_ingest_ts')
for index = 1, 5 do held[index] = tonumber(held[index]) or -math.huge end
local heldTime = held[1]

local function supersedes(row, revision, ingested)
  local own = tonumber(row.revision)
  return own > tonumber(revision) or (own == tonumber(revision) and tonumber(row.ingested) >= tonumber(ingested))
end

local function store(bar, signal)
  local rows, written = { bar = bar, signal = signal }, 0
  for _, row in pairs(rows) do
    redis.call('HSET', hash, unpack(row.fields))
    written = written + #row.fields / 2
  end
  if redis.call('HLEN', hash) == written then return end
  local isWritten = {}
  for _, row in pairs(rows) do
    for index = 1, #row.fields, 2 do isWritten[row.fields[index]] = true end
  end
  for _, name in ipairs(redis.call('HKEYS', hash)) do
    local isReplaced = (isBarField[name] and bar) or (not isBarField[name] and signal)
    if isReplaced and not isWritten[name] then redis.call('HDEL', hash, name) end
  end
end

local function waitingBar(time)
  local packed = redis.call('ZRANGEBYSCORE', waiting, time, time)[1]
  return packed and cmsgpack.unpack(packed), packed
end

local function wait(bar)
  local other, otherPacked = waitingBar(bar.time)
  if other and not supersedes(bar, other.revision, other.ingested) then return end
  local isAdded = redis.call('ZADD', waiting, bar.time, cmsgpack.pack(bar)) == 1
  if isAdded and other then redis.call('ZREM', waiting, otherPacked) end
  redis.call('ZREMRANGEBYRANK', waiting, 0, ${-MAX_WAITING_BARS - 1})
end

local bars, signal, needsBar = {}, nil, true
for _, row in ipairs(cjson.decode(ARGV[1])) do
  if row.kind == 'bar' then bars[#bars + 1] = row else signal, needsBar = row, row.kind == 'signal' end
end

if signal and tonumber(signal.time) > heldTime then
  local bar = waitingBar(signal.time)
  if bars[1] and bars[1].time == signal.time then
    local given = table.remove(bars, 1)
    if not bar or supersedes(given, bar.revision, bar.ingested) then bar = given end
  end
  if bar or not needsBar then
    store(bar, signal)
    heldTime = tonumber(signal.time)
    redis.call('ZREMRANGEBYSCORE', waiting, '-inf', signal.time)
  end
elseif signal and tonumber(signal.time) == heldTime and supersedes(signal, held[2], held[3]) then
  store(nil, signal)
end

for _, bar in ipairs(bars) do
  if tonumber(bar.time) > heldTime then
    wait(bar)
  elseif tonumber(bar.time) == heldTime and supersedes(bar, held[4], held[5]) then
    store(bar, nil)
  end
end
`;

export const SCRIPT_SHA = createHash("sha1").update(SCRIPT).digest("hex");

function scriptRow(kind: "bar" | "signal" | "input", row: FlatRow, fields: string[]) {
  return { kind, time: `${rankOf(row)}`, revision: `${row.revision}`, ingested: `${row.ingest_ts}`, fields };
}

/** Returns the arguments of EVAL after the script. The rows go as one, because the client's cost is per argument. */
export function scriptArguments(series: string, { bars, signal }: Update): string[] {
  const rows = bars.map((bar) => scriptRow("bar", bar, barFields(bar)));
  if (signal) rows.push(scriptRow(isFromInputBar(signal) ? "input" : "signal", signal, signalFields(signal)));
  const ranksBy = rankField((signal ?? bars[0]) as FlatRow);
  return ["2", `tidemark:${series}`, `tidemark:waiting:${series}`, JSON.stringify(rows), ranksBy];
}
