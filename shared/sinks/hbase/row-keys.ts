import type { Batch } from '../../batch/batch.js';
import { presentText, UNQUOTED } from '../../formats/text/column-text.js';
import { type AssembledText, assembledText, joinedText } from '../../formats/text/joined-text.js';
import { rowByRow } from '../../formats/text/row-assembler.js';
import { inSequence } from '../../generate/field-type.js';
import type { TableJob } from '../../job/job.js';
import { generatorFor } from '../../job/resources.js';
import { withDefaults } from '../../model/options.js';
import { categoryOf } from '../../schema/data-type.js';
import type { Field, Schema } from '../../schema/schema.js';
import { crc32 } from '../../util/checksum.js';
import { Invalid, quoted } from '../../util/problems.js';
import { fieldsNamed } from '../key-fields.js';
import { HBASE_OPTIONS, type HbaseOptions } from './options.js';

const SAMPLES_PER_REGION = 200;

/** Throws `Invalid` if the fields cannot make a row key. */
export function keyFields<F extends Field>(schema: Schema<F>, { HBASE_PRIMARY_KEY: given }: HbaseOptions): F[] {
  const unique = schema.fields.filter(({ isUnique, isNullable }) => isUnique && !isNullable);
  const fields = given ? fieldsNamed(schema, given) : unique.slice(0, 1);
  if (fields.length === 0) throw new Invalid('it is not set, and no field is unique. Name the fields of the row key.');
  const nullable = fields.find(({ isNullable }) => isNullable);
  if (nullable) throw new Invalid(`${quoted(nullable.name)} may be null, which no part of a row key can be.`);
  return fields;
}

/** Says why two rows may have one key, or gives nothing if they cannot. */
export function collisionRisk(fields: readonly Field[], options: HbaseOptions): string | undefined {
  const { HBASE_KEY_SEPARATOR: separator = '' } = options;
  const outcome = 'Rows with the same key share one row in HBase.';
  const setsApart = ({ type, isUnique }: Field): boolean =>
    isUnique === true &&
    (fields.length === 1 || (categoryOf(type) === 'integer' ? /[^\d-]/ : /[^\w.@ +:-]/).test(separator));
  if (setsApart(fields[0]) || setsApart(fields[fields.length - 1])) return undefined;
  if (fields.length > 1 && separator === '')
    return `keys can collide, as 1+23 and 12+3 do. Set HBASE_KEY_SEPARATOR, and start or end the key with a unique field. ${outcome}`;
  if (!fields.some(({ isUnique }) => isUnique)) return `none of its fields is unique. ${outcome}`;
  return `keys can collide, unless a unique field is first or last and HBASE_KEY_SEPARATOR is one such as |. ${outcome}`;
}

/** Gives the fields' text, as the Java tool joins it, behind any salt. */
export function rowKeys(batch: Batch, options: HbaseOptions): AssembledText {
  const { arena } = batch;
  const { HBASE_KEY_SEPARATOR: separator = '', HBASE_KEY_SALT: kinds } = options;
  const columns = keyFields(batch, options).flatMap(({ column }, n) => (n > 0 ? [separator, column] : [column]));
  const plain = joinedText(arena, columns);
  if (!kinds) return plain;
  const { data, offsets } = plain.column;
  const salt = rowByRow(arena, (i, at) => {
    const kind = crc32(data.bytes.subarray(offsets[i], offsets[i + 1])) % kinds;
    return at + arena.bytes.write(kind.toString(16).padStart(2, '0'), at, 'latin1');
  });
  const parts = [{ maxBytes: 2, append: salt }, ...presentText(arena, plain.column, UNQUOTED)];
  const salted = assembledText(arena, parts);
  return { column: salted.column, fill: inSequence(plain.fill, salted.fill) };
}

/** Gives keys that cut the run into regions of about one size, from rows spread over all of it. */
export function splitKeys(job: TableJob, options: HbaseOptions): Buffer[] {
  const { HBASE_REGIONS: regions } = withDefaults(HBASE_OPTIONS, options);
  const { rows } = job.plan;
  const size = Math.min(rows, SAMPLES_PER_REGION * regions);
  if (regions === 1 || size === 0) return [];
  const generator = generatorFor(job);
  const keys = rowKeys(generator.batch, options);
  const { data, offsets } = keys.column;
  const numbers = Array.from({ length: size }, (_, n) => Math.floor(((n + 0.5) / size) * rows));
  const sample: Buffer[] = [];
  for (let done = 0; done < size; done += generator.batchRows) {
    const batch = generator.fillSome(0, numbers.slice(done, done + generator.batchRows));
    keys.fill(batch);
    for (let i = 0; i < batch.count; i++) sample.push(Buffer.from(data.bytes.subarray(offsets[i], offsets[i + 1])));
  }
  sample.sort((a, b) => a.compare(b));
  const cuts = Array.from({ length: regions - 1 }, (_, n) => sample[Math.floor(((n + 1) / regions) * size)]);
  return cuts.filter((cut, n) => !cut.equals(cuts[n - 1] ?? sample[0]));
}
