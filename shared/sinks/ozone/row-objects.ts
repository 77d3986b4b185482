import type { Batch } from '../../batch/batch.js';
import { textReader } from '../../batch/value.js';
import type { TableJob } from '../../job/job.js';
import type { Field, Schema } from '../../schema/schema.js';
import { bucketName, objectName } from '../../stores/ozone/names.js';
import { type OutputProblem, problemsOf } from '../../util/problems.js';
import { fieldsNamed, keyReader } from '../key-fields.js';
import type { ObjectOptions } from './options.js';

export interface RowObject {
  row: number;
  bucket: string;
  key: string;
  body: Buffer;
}

export function prefixOf({ model }: TableJob, { probeFolder: folder = model.table }: ObjectOptions): string {
  return folder && `${folder}/`;
}

function keyFields<F extends Field>(schema: Schema<F>, { OZONE_KEY }: ObjectOptions): F[] {
  if (OZONE_KEY !== undefined) return fieldsNamed(schema, OZONE_KEY);
  return schema.fields.filter(({ isUnique }) => isUnique).slice(0, 1);
}

/** Gives the objects of the rows now in the batch. Their bodies are the Java tool's. */
export function objectReader(batch: Batch, job: TableJob, options: ObjectOptions): () => RowObject[] {
  const [inBucket, inKey] = [fieldsNamed(batch, options.OZONE_BUCKET), keyFields(batch, options)];
  const bucketOf = inBucket.length > 0 ? keyReader(inBucket) : () => (job.model.table ? job.name : job.model.name);
  const keyOf = inKey.length > 0 ? keyReader(inKey) : (i: number) => String(batch.firstRow + i);
  const cells = batch.fields.map(({ name, column }) => ({ name, read: textReader(column) }));
  const prefix = prefixOf(job, options);
  return () =>
    Array.from({ length: batch.count }, (_, i) => ({
      row: batch.firstRow + i,
      bucket: bucketName(bucketOf(i)),
      key: prefix + objectName(keyOf(i)),
      body: Buffer.from(cells.map(({ name, read }) => ` ${name} : ${read(i)} ;`).join('')),
    }));
}

/** Says whether an object has the form that `objectReader` gives a row, of any model. */
export function isRowBody(body: Buffer): boolean {
  return (
    body.toString('latin1', 0, 1) === ' ' && body.includes(' : ') && body.toString('latin1', body.length - 2) === ' ;'
  );
}

export function namingProblems(schema: Schema, options: ObjectOptions): OutputProblem[] {
  const errors = [
    ...problemsOf('OZONE_BUCKET', () => fieldsNamed(schema, options.OZONE_BUCKET)),
    ...problemsOf('OZONE_KEY', () => keyFields(schema, options)),
  ];
  if (errors.length > 0) return errors;
  const fields = keyFields(schema, options);
  if (fields.length === 0 || fields.some(({ isUnique }) => isUnique)) return [];
  const message = 'none of its fields is unique, so rows may share a name, and then one object holds one of them.';
  return [{ severity: 'warning', setting: 'OZONE_KEY', message }];
}
