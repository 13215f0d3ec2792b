// Every byte layout and code that the core and the host share. This file is both AssemblyScript and TypeScript.
// All numbers in memory are little-endian.

export const MAX_RECORD_BYTES = 1 << 20;
/** Of a price, a size or a volume. */
export const MAX_VALUE = 1e30;
export const MAX_NESTING = 64;
export const MAX_SYMBOL_BYTES = 64;
export const MAX_ID_BYTES = 128;
export const MAX_VENUE_BYTES = 64;
export const MAX_SOURCE_BYTES = 32;
export const MAX_CONDITIONS_BYTES = 1024;
export const MAX_CSV_COLUMNS = 1024;
export const MAX_OPEN_WINDOWS_PER_SYMBOL = 1 << 20;
export const MAX_TRADE_IDS_PER_SYMBOL = 1 << 22;
/** Of the trades that wait for the watermark on behalf of tick, volume and dollar bars, and of the quotes beside them. */
export const MAX_WAITING_TRADES_PER_SYMBOL = 1 << 20;
export const MAX_WAITING_QUOTES_PER_SYMBOL = 1 << 18;
export const MAX_PARTITIONS = 4096;
export const MAX_TIMEFRAMES = 8;
export const MAX_INDICATORS = 64;
export const MAX_INDICATOR_OUTPUTS = 3 * MAX_INDICATORS;
export const MAX_ALERTS = 256;
/** Of one timeframe's program. */
export const MAX_STEPS = 4096;
/** How many bars of a timeframe stay readable through `@`, for a smaller one that lags. */
export const MAX_SHARED_BARS = 1 << 16;
/** An indicator skips a formula's value beyond this, whose square could overflow its sums for good. */
export const MAX_INDICATOR_INPUT = 1e100;
/** The limit on one symbol's row of reference data, as JSON. */
export const MAX_LABELS_BYTES = 4096;
/** SIMD loads and stores may reach this far past the end of a text. */
export const PADDING_BYTES = 64;

export enum Kind {
  Unknown = 0,
  Trade = 1,
  Quote = 2,
  Bar = 3,
  Ignored = 4,
}

export enum InputFormat {
  JsonLines = 0,
  Csv = 1,
  Rows = 2,
  Frames = 3,
}

export enum Encoding {
  None = 0,
  Json = 1,
  Csv = 2,
  Avro = 3,
  /** For signals only: see encode/staged.ts. */
  Staged = 4,
}

export enum Emit {
  Final = 0,
  Close = 1,
  Tick = 2,
}

/** What ends a timeframe's windows. */
export enum Cut {
  Clock = 0,
  /** The clock, counted from each session's start. */
  SessionClock = 1,
  Day = 2,
  Week = 3,
  Month = 4,
  // From here on, activity does.
  Ticks = 5,
  Volume = 6,
  Dollars = 7,
}

/** What the host's calendar can find. Day, Week and Month are numbered like the cuts. */
export enum Period {
  /** A day by its date instead of by a time. */
  DayOfDate = 0,
  Session = 1,
  Day = 2,
  Week = 3,
  Month = 4,
}

/** What timeframes are built from. */
export enum Source {
  Trades = 0,
  Bars = 1,
  // From here on, quotes.
  Mid = 2,
  Bid = 3,
  Ask = 4,
}

/** Where a start does not tell a window's number, `seq` is a millisecond times this, plus the timeframe's tag. */
export const SEQ_TAGS = 1000;

export enum Stream {
  Bars = 0,
  Signals = 1,
  Alerts = 2,
}

export const STREAM_COUNT = 3;

/** What an instruction does with its operands a, b and c, and with its whole numbers n and m. */
export enum Op {
  Copy = 0,
  Add = 1,
  Subtract = 2,
  Multiply = 3,
  Divide = 4,
  Less = 5,
  LessOrEqual = 6,
  Equal = 7,
  NotEqual = 8,
  And = 9,
  Or = 10,
  Abs = 11,
  Min = 12,
  Max = 13,
  Log = 14,
  Sqrt = 15,
  Power = 16,
  If = 17,
  Nz = 18,
  Crossover = 19,
  BarsSince = 20,
  /** Makes the bar's own columns readable. */
  ReadBar = 21,
  /** Steps an indicator with n outputs through the bar. */
  Indicator = 22,
  /** The same, with a in place of the close, and b as a second input. */
  IndicatorOf = 23,
  /** Gives what was remembered n bars ago. */
  Recall = 24,
  /** Remembers a for the Recall of n bars that is instruction m. It comes later, so a value can follow from its past. */
  Remember = 25,
  /** Makes a the value n that this timeframe shares. */
  Share = 26,
  /** Gives the value n that timeframe m shares. */
  Larger = 27,
  /** Fires alert n when a turns true. */
  Alert = 28,
}

/** What a merge returns when it does not name the input that needs bytes. */
export const MERGE_DONE = -1;
export const MERGE_DISORDER = -2;

// The control block: 8-byte cells, doubles unless named _NS (64-bit integers).
export enum Control {
  NowMs = 0,
  WatermarkNs = 1,
  /** Not 0 while any output waits. */
  OutputWaits = 2,
  ResultRows = 3,
  /** One cell per stream. */
  TextBytes = 4,
  AlertRows = 7,
  Symbols = 8,
  SymbolsForgotten = 9,
  Accepted = 10,
  Duplicate = 11,
  Ignored = 12,
  Bars = 13,
  Signals = 14,
  /** One cell per reason. */
  Rejected = 15,
  Cells = 21,
}

/** The number of the control block's cells from Accepted on. */
export const OUTCOME_CELLS = 11;
/**
 * Buckets of the histogram of tolerances that trades needed to be on time. They are in ms, rounded up to two digits:
 * 0 to 100, then 110 to 1000 and so on. The last bucket takes everything larger.
 */
export const NEED_BUCKETS = 642;

// The tallies: counters for monitoring, as doubles. The host reads them and resets them to 0.
export enum Tally {
  /** OUTCOME_CELLS for each Kind. */
  Outcomes = 0,
  Bars = 55,
  Signals = 56,
  Corrections = 57,
  GreatestNeedMs = 58,
  /** NEED_BUCKETS cells: the trades that needed a tolerance to be on time, counted by that tolerance. */
  Needs = 59,
  /** Input bars that follow their symbol's last one without a gap, and those that leave one. */
  AdjacentInputBars = 701,
  DistantInputBars = 702,
  /** Alert records that are active, and those that take one back. */
  Alerts = 703,
  Retractions = 704,
  /** Input bars that replace their symbol's newest, and those of them with another open, which no update of a bar has. */
  ReplacingInputBars = 705,
  ReopeningInputBars = 706,
  Cells = 707,
}

/** A fault divided by FAULTS_PER_REASON is its reason: malformed, invalid, unknown_symbol, future, late, limit. */
export const FAULTS_PER_REASON = 32;

export enum Fault {
  None = 0,
  NotJson = 1,
  NotAnObject = 2,
  CellCount = 4,
  BadQuoting = 5,
  Undecodable = 6,
  NotAnEvent = 7,
  Missing = 32,
  NotANumber = 33,
  NotPositive = 34,
  Negative = 35,
  OutOfRange = 36,
  NotText = 37,
  NotUtf8 = 38,
  NotATime = 39,
  TooEarly = 40,
  NoZone = 41,
  AmbiguousLocalTime = 42,
  SkippedLocalTime = 43,
  BelowLow = 44,
  UnknownShape = 45,
  DigitsOfADate = 46,
  DotMayGroupThousands = 47,
  OfAnotherShard = 48,
  AcrossWindows = 49,
  AfterLiveInput = 50,
  OverlapsNewestBar = 51,
  UnknownSymbol = 64,
  Future = 96,
  BarIsFinal = 128,
  OlderThanNewestBar = 129,
  OlderThanTtl = 130,
  BeforeHistoryEnd = 131,
  FormingIsFinal = 132,
  TooLong = 160,
  TooDeep = 161,
  TooManySymbols = 162,
  TooManyWindows = 163,
  TooManyIds = 164,
  TooManyWaiting = 165,
}

/** What a fault is about. The values of each kind of event are listed in the order in which events hold them. */
export enum Subject {
  Record = 0,
  Symbol = 1,
  Time = 2,
  Id = 3,
  Venue = 4,
  Source = 5,
  Conditions = 6,
  Price = 7,
  Size = 8,
  BidPrice = 9,
  BidSize = 10,
  AskPrice = 11,
  AskSize = 12,
  Open = 13,
  High = 14,
  Low = 15,
  Close = 16,
  Volume = 17,
  Vwap = 18,
  Count = 19,
}

/** What the host returns for a local time that is not exactly one instant. */
export const LOCAL_TIME_AMBIGUOUS = -1;
export const LOCAL_TIME_SKIPPED = -2;

// A frame is one message of a log: a header, the payload, then padding to a multiple of 8 bytes.
export enum Frame {
  PayloadBytes = 0, // u32
  /** A Fault that the host found, such as Avro of an unknown schema. */
  Fault = 4, // u16
  /** A FrameFormat. */
  Format = 6, // u16
  Offset = 8, // f64
  HeaderBytes = 16,
}

export enum FrameFormat {
  Json = 0,
  MessagePack = 1,
  /** From here on, the number is a fingerprint of the writer's schema, so that a digest of frames covers that too. */
  FirstAvro = 2,
}

/** The magic byte and the schema's id. */
export const AVRO_HEADER_BYTES = 5;

/**
 * An Avro schema as the core walks it: nodes of 32-bit words, with the root first. A node is one of these and then its
 * operands. Nodes and texts are named by their offset in bytes.
 */
export enum AvroNode {
  Null = 0,
  Boolean = 1,
  Long = 2,
  Float = 3,
  Double = 4,
  String = 5,
  /** Its size, or -1 if each value has its own. */
  Bytes = 6,
  /** The size as for Bytes, and the scale. */
  Decimal = 7,
  /** The nanoseconds in its unit, or 0 for a local time. */
  Timestamp = 8,
  /** The count, and for each symbol its text and length. */
  Enum = 9,
  /** The count, and each branch's node. */
  Union = 10,
  /** The count, and for each field its node, its name and length, and -1, where the core notes its key. */
  Record = 11,
  /** The node of the items. */
  Array = 12,
  Map = 13,
}

/** Of a field's name or an enum's symbol. A schema with a longer one is left to the host. */
export const MAX_AVRO_NAME_BYTES = 64;
export const MAX_AVRO_DECIMAL_BYTES = 64;

// A message is one record for a log: this header, then its key, its correlation id and its value, with no padding.
// host/kafka/addon/produce.c reads it too.
export enum Message {
  ValueBytes = 0, // u32
  /** 0 for no key. */
  KeyBytes = 4, // u16
  /** 0 for no header. */
  IdBytes = 6, // u16
  /** The index of its topic. The core writes its Stream here. */
  Route = 8, // u8
  HeaderBytes = 9,
}

/** With messages on, the text rings hold these in place of the streams. */
export enum Lane {
  Committed = 0,
  Live = 1,
}

// A row is one decoded event: a header, its texts in the order of their lengths, then padding to a multiple of 8.
export enum Row {
  SizeBytes = 0, // u32
  Kind = 4, // u8
  SymbolBytes = 5, // u8
  IdBytes = 6, // u8
  VenueBytes = 7, // u8
  SourceBytes = 8, // u8
  /** When not 0, the time is this text instead of Time. */
  TimeTextBytes = 9, // u8
  ConditionsBytes = 10, // u16
  /** Which file it came from, where rows of several are sorted together. With ROW_HAS_FAULT, a Fault and a Subject. */
  File = 12, // u32
  Time = 16, // i64, an epoch number in any unit
  MergeTimeNs = 24, // i64
  Line = 32, // f64
  Values = 40, // f64 x EVENT_VALUES; NaN where absent
  HeaderBytes = 96,
}

export const EVENT_VALUES = 7;
/** A bit of a row's Kind: the host has found a fault in the caller's object. */
export const ROW_HAS_FAULT = 0x80;

// A block is some rows of a CSV input, as typed columns instead of text. It has a BlockColumn for each BlockRole, and
// then what those point to. Places are offsets from its start.
export enum BlockRole {
  Symbol = 0,
  Time = 1,
  Id = 2,
  Venue = 3,
  Conditions = 4,
  /** EVENT_VALUES of them. */
  Values = 5,
  Count = 12,
}

export enum BlockColumn {
  Form = 0, // u32: a CellForm
  /** Eight bytes for each row, or for each entry of the dictionary. */
  Cells = 4, // u32
  /** What a text's start and end count from. It may lie before the block. */
  Texts = 8, // i32
  /** 0, or an i32 for each row: its entry of the dictionary, or -1 for a null. */
  Indexes = 12, // u32
  /** The size of a new dictionary, whose texts follow its cells. With 0, that of the block before still holds. */
  DictionaryBytes = 16, // u32
  /** The core notes here where it has put the times or numbers, one for each row. */
  Plain = 20, // u32
  UnitNs = 24, // i64
  Bytes = 32,
}

export enum CellForm {
  Absent = 0,
  Double = 1,
  /** It is not negative. */
  Long = 2,
  /** A long that counts UnitNs since 1970. */
  Time = 3,
  /** A long whose count of digits tells its unit. */
  Epoch = 4,
  /** Two u32: its start and its end. It needs no unwrapping. */
  Text = 5,
}

/** What the rewriter of regular CSV rows does with a cell. */
export enum RewrittenAs {
  Constant = 0,
  Text = 1,
  Price = 2,
  Amount = 3,
  Time = 4,
  /** These two are looked at, and not written. */
  Date = 5,
  Watched = 6,
}

/** Why the rewriter stopped before a row. */
export enum RewriteStop {
  /** No whole line is left, or no room for it. */
  End = 0,
  Irregular = 1,
  NewTime = 2,
  NewValue = 3,
}

/** What the rewriter tells the host, in cells of 32 bits. */
export enum RewriteCell {
  Stop = 0,
  Rows = 1,
  OutputEnd = 2,
  /** The start and the end of the time's cell, then those of the date's. */
  TimeSpan = 3,
  /** How many numbers prove a decimal point, then a comma; then how many prices are ambiguous, with each mark. */
  Votes = 7,
  Count = 11,
}

/** Of a time's cell and a date's, and of each part of a rewritten time. */
export const MAX_REWRITTEN_TIME_BYTES = 64;
/** A column with more values than this is no longer watched for a second symbol or kind of event. */
export const MAX_WATCHED_VALUES = 2000;

// Columns in: INPUT_ROWS cells of 8 bytes each, whatever the width of the values in them.
export enum InputColumn {
  Kind = 0, // u8: 0 trade, 1 quote
  SymbolId = 1, // u32
  TimeNs = 2, // i64
  Id = 3, // u64
  Price = 4,
  Size = 5,
  BidPrice = 6,
  BidSize = 7,
  AskPrice = 8,
  AskSize = 9,
  Count = 10,
}

export const INPUT_ROWS = 2048;
/** One cache line more than the rows need, or a row's cells would all compete for one cache set. */
export const INPUT_STRIDE_BYTES = INPUT_ROWS * 8 + 64;

// Columns out: one row per result, doubles with NaN for null.
export enum Column {
  Open = 0,
  High = 1,
  Low = 2,
  Close = 3,
  Volume = 4,
  Vwap = 5,
  Count = 6,
  Avg = 7,
  Macd = 8,
  MacdSignal = 9,
  MacdHist = 10,
  Ema12 = 11,
  Ema26 = 12,
  Rsi14 = 13,
  BollMid = 14,
  BollUpper = 15,
  BollLower = 16,
  VwapSession = 17,
  VwapWindow = 18,
  Spread = 19,
  BidPrice = 20,
  AskPrice = 21,
  BidSize = 22,
  AskSize = 23,
  VolRealized = 24,
  ImbalanceRatio = 25,
  // The columns above are the values of a result; those below say which result it is.
  StartMs = 26,
  /** Nanoseconds of the start below its millisecond. Only input bars and activity bars can have any. */
  StartExtraNs = 27,
  /** From the start's millisecond to the end's. */
  SizeMs = 28,
  IngestMs = 29,
  SymbolSlot = 30,
  Flags = 31,
  BarRevision = 32,
  SignalRevision = 33,
  EndExtraNs = 34,
  Seq = 35,
  /** One column per output of the chosen indicators. */
  Indicators = 36,
}

export const RESULT_VALUES = 26;

/** Alerts have rows of their own, with the close, the columns that say which result it is, and these. */
export enum AlertColumn {
  Index = 36,
  IsActive = 37,
  /** How many of the waiting result rows came before it. */
  ResultsBefore = 38,
  Count = 39,
}

export enum ResultFlag {
  HasBar = 1,
  Final = 2,
  FromInputBar = 4,
  /** The source is the input bar's own, not "ta". */
  OwnSource = 8,
}

/** The flags also hold the timeframe's index, from this bit on. That of input bars follows the configured ones. */
export const TIMEFRAME_SHIFT = 4;

export const RESULT_COLUMNS = 36 + MAX_INDICATOR_OUTPUTS;
export const RESULT_ROWS = 512;
/** One cache line more than the rows need, or a row's cells would all compete for one cache set. */
export const COLUMN_STRIDE_BYTES = RESULT_ROWS * 8 + 64;
export const TEXT_RING_BYTES = 1 << 18;
/** Enough for a record with every indicator and with labels whose quotes CSV doubles. */
export const LONGEST_RECORD_BYTES = 1 << 16;
