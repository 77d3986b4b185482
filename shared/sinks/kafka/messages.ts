import {
  type Batch,
  type BytesColumn,
  exactInt64s,
  type Int64Column,
  int64Column,
  rowNumberColumn,
} from '../../batch/batch.js';
import { avroRow } from '../../formats/avro/rows.js';
import { csvRow } from '../../formats/csv.js';
import { jsonRow } from '../../formats/json.js';
import { ESCAPES, escapedText } from '../../formats/text/column-text.js';
import { type AssembledText, assembledText, joinedText } from '../../formats/text/joined-text.js';
import { literal } from '../../formats/text/row-assembler.js';
import { withDefaults } from '../../model/options.js';
import type { Field, Schema } from '../../schema/schema.js';
import { RunError } from '../../util/errors.js';
import { Invalid, quoted } from '../../util/problems.js';
import { signedVarint } from '../../util/varint.js';
import { fieldsNamed } from '../key-fields.js';
import { KAFKA_OPTIONS, type KafkaOptions } from './options.js';

/** Gives the field that KAFKA_TIMESTAMP_FIELD names. Throws `Invalid` if that is no time. */
export function timeField<F extends Field>(schema: Schema<F>, options: KafkaOptions): F | undefined {
  const [field, other] = fieldsNamed(schema, options.KAFKA_TIMESTAMP_FIELD);
  if (other) throw new Invalid('it takes one field.');
  if (!field || field.type.name === 'timestamp' || field.type.name === 'int64') return field;
  throw new Invalid(`${quoted(field.name)} is no time. Name a TIMESTAMP, DATE or DATETIME, or a LONG of milliseconds.`);
}

export class Messages {
  readonly keys: BytesColumn;
  readonly values: BytesColumn;
  /** The headers are encoded as a record has them, from their count on. */
  readonly headers: BytesColumn;
  /** A key is null if all of its fields are. */
  readonly hasKey: Uint8Array;
  readonly times: BigInt64Array;
  private readonly steps: Pick<AssembledText, 'fill'>[];
  private readonly keyValidities: (Uint8Array | undefined)[];
  private readonly timeColumn: Int64Column | undefined;

  constructor(
    readonly batch: Batch,
    private readonly options: KafkaOptions,
    runId: string,
    prefix: Buffer,
  ) {
    const { arena } = batch;
    const inKey = fieldsNamed(batch, options.KAFKA_MSG_KEY).map(({ column }) => column);
    const row = { json: jsonRow, csv: csvRow, avro: avroRow }[withDefaults(KAFKA_OPTIONS, options).KAFKA_MESSAGE_TYPE](
      batch,
      options,
    );
    const keys = joinedText(arena, inKey);
    const values = assembledText(arena, [...(prefix.length > 0 ? [literal(arena, prefix)] : []), ...row]);
    const rowNumbers = options.KAFKA_HEADERS ? rowNumberColumn(batch) : undefined;
    const digits = rowNumbers && joinedText(arena, [rowNumbers.column]);
    const sized = (name: string): string => String.fromCharCode(...signedVarint(name.length)) + name;
    const run = ['rowmill.run', runId, 'rowmill.row'].map(sized).join('');
    const headerParts = digits ? [`\x04${run}`, escapedText(arena, digits.column, ESCAPES.lengthFirst)] : ['\0'];
    const headers = assembledText(arena, headerParts);
    [this.keys, this.values, this.headers] = [keys, values, headers].map(({ column }) => column);
    this.steps = [keys, values, rowNumbers, digits, headers].filter((step) => step !== undefined);
    this.keyValidities = inKey.map(({ validity }) => validity);
    this.hasKey = arena.perRow(Uint8Array).fill(Number(inKey.length > 0));
    this.times = exactInt64s(int64Column(arena));
    this.timeColumn = timeField(batch, options)?.column as Int64Column | undefined;
  }

  /** Encodes the rows that are now in the batch. */
  fill(): void {
    const { batch, keyValidities, hasKey } = this;
    for (const step of this.steps) step.fill(batch);
    if (keyValidities.length > 0 && keyValidities.every(Boolean))
      for (let i = 0; i < batch.count; i++) hasKey[i] = Number(keyValidities.some((validity) => validity![i]));
  }

  /** A row with no time of its own gets the present one. */
  stamp(): void {
    const { times, timeColumn, batch } = this;
    times.fill(BigInt(Date.now()));
    if (!timeColumn) return;
    const own = exactInt64s(timeColumn);
    for (let i = 0; i < batch.count; i++) {
      if (timeColumn.validity?.[i] === 0) continue;
      if (own[i] < 0n)
        throw new RunError(
          `row ${batch.firstRow + i} has a ${this.options.KAFKA_TIMESTAMP_FIELD} before 1970, which no Kafka record can have`,
        );
      times[i] = own[i];
    }
  }
}

export function bytesAt({ data, offsets }: BytesColumn, index: number): Buffer {
  return data.bytes.subarray(offsets[index], offsets[index + 1]);
}
