// These are the package's public types. This file imports nothing, so that no other declarations have to ship.

/** This is the path of a model file, or a model as the object that its JSON would give. */
export type ModelSource = string | URL | object;

export interface ModelOptions {
  /** The same seed gives the same values, here and on the command line. Default: drawn at random. */
  seed?: string | number;
  /** The clock starts at this time. Default: now. */
  now?: Date | string;
  /** Multiplies the row counts. */
  scale?: number;
  /** This is only for a model without `Tables`. Default: a million. */
  rows?: number;
}

/** Says what a row holds for each type of column. */
export interface ValueOfType {
  boolean: boolean;
  int32: number;
  int64: bigint;
  float32: number;
  float64: number;
  /** A decimal has all its places, as in `19.90`. */
  decimal: string;
  string: string;
  binary: Uint8Array;
  /** A date looks like `2020-05-06`. */
  date: string;
  timestamp: Date;
}

export type Value = ValueOfType[keyof ValueOfType] | null;
export type Row = Record<string, Value>;

export interface ColumnInfo {
  name: string;
  type: keyof ValueOfType;
  nullable: boolean;
  /** Only a decimal has a precision and a scale. */
  precision?: number;
  scale?: number;
}

export interface RowRange {
  /** Rows are counted from 0. Any row costs what the first does. */
  from?: number;
  /** Default: all that follow. */
  count?: number;
}

/** Holds some rows as an array for each column. It is a copy, so later reads do not change it. */
export interface RowBatch<T extends object = Row> {
  firstRow: number;
  count: number;
  columns: { [Name in keyof T]: T[Name][] };
}

/** `T` is the caller's word for what a row looks like; it is not checked. */
export interface Table<T extends object = Row> {
  readonly name: string;
  readonly rowCount: number;
  readonly columns: readonly ColumnInfo[];
  row(index: number): T;
  rows(range?: RowRange): IterableIterator<T>;
  /** `size` is the rows in a batch. Default: 1,024. */
  batches(range?: RowRange & { size?: number }): IterableIterator<RowBatch<T>>;
}

export interface Model {
  readonly seed: string;
  readonly now: Date;
  readonly tables: readonly Table[];
  readonly warnings: readonly string[];
  /** The name may be left out if there is one table. */
  table<T extends object = Row>(name?: string): Table<T>;
}

export interface Progress {
  rows: number;
  bytes: number;
}

// The options below are the flags of the commands, with the same meanings and defaults.

export interface SettingOptions {
  config?: string;
  /** These are the keys and values that `--set` takes. */
  settings?: Readonly<Record<string, string | number | boolean>>;
  kerberosUser?: string;
  keytab?: string;
}

export interface NatsOptions {
  nats?: string;
  natsCreds?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
}

export interface DriveOptions extends SettingOptions, NatsOptions {
  workers?: number;
  threads?: number;
  on?: 'yarn' | 'kubernetes';
  listen?: string;
  /** The run waits this many seconds for workers. */
  joinTimeout?: number;
  /** Log lines go to stderr. Default: silent. */
  logLevel?: 'debug' | 'info' | 'warn' | 'error' | 'silent';
  /** Each is a threshold, such as `p99>200ms`. */
  failIf?: readonly string[];
  /** This is the path of the HTML report, or true to put it beside the manifest. */
  report?: string | boolean;
  /** Aborting this ends the run, ready to be resumed. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface RunOptions extends ModelOptions, DriveOptions {
  /** Default: csv. */
  sinks?: readonly string[];
  tables?: readonly string[];
  rowsPerIteration?: number;
  iterations?: number;
  rate?: string;
  duration?: string;
  size?: string;
  forever?: boolean;
  findLimit?: boolean;
  /** With `forever` or `findLimit`, aborting this finishes the shards under way and verifies the run. */
  stop?: AbortSignal;
  out?: string;
  overwrite?: boolean;
  gzip?: boolean;
  zstd?: boolean;
  partitionBy?: readonly string[];
  manifest?: string;
}

export interface RecordedRunOptions extends SettingOptions {
  /** This finds the run even if a later one has taken its manifest's place. */
  runId?: string;
  out?: string;
}

export interface ResumeOptions extends RecordedRunOptions, DriveOptions {
  discardEarlier?: boolean;
}

export interface RerunOptions extends RecordedRunOptions, DriveOptions {
  seed?: string | number;
  /** Only these shards are written again, such as `3,7-9`. */
  shards?: string;
  overwrite?: boolean;
  manifest?: string;
}

export interface RestoreOptions extends RecordedRunOptions, NatsOptions {}

export interface VerifyOptions extends RecordedRunOptions, NatsOptions {
  deep?: boolean;
  threads?: number;
  signal?: AbortSignal;
}

export interface ValidateOptions extends SettingOptions {
  sinks?: readonly string[];
  tables?: readonly string[];
  scale?: number;
  rows?: number;
}

export interface PreviewOptions extends ModelOptions {
  tables?: readonly string[];
  /** This many rows are shown of each table. Default: 10. */
  rows?: number;
  fromRow?: number;
  format?: 'table' | 'csv' | 'json';
}

export interface DraftOptions {
  /** This file has CREATE TABLE statements or an Avro schema. Without it, the draft is a commented starter. */
  from?: string;
  /** With this, the draft is also written there. A `.yaml` name gives YAML. */
  file?: string;
  overwrite?: boolean;
}

export interface Validation {
  sinks: string[];
  /** This is empty for a model without `Tables`. */
  tables: string[];
  fields: number;
  warnings: string[];
}

export interface Restoration {
  /** Each run that was undone has the count of files that came back. */
  undone: { runId: string; files: number; notices: string[] }[];
  /** This is the run whose files are back, if it is on record. */
  earlier?: { runId: string; manifest: string };
  warnings: string[];
}

export interface Verification extends RunSummary {
  status: 'verified' | 'failed';
  problems: string[];
  /** `rerun` repairs these, given as its `shards`. */
  damagedShards?: string;
}

export interface RunSummary {
  runId: string;
  rows: number;
  bytes: number;
  seconds: number;
  seed: string;
  now: string;
  manifest: string;
  warnings: string[];
  notices: string[];
  /** This has the run's speed and latency, as its manifest's `measures` does. */
  measures?: object;
  report?: string;
  sinks: {
    name: string;
    table?: string;
    location: string;
    rows: number;
    storedRows?: number;
    bytes: number;
    files: number;
  }[];
}
