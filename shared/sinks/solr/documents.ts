import type { Arena } from '../../batch/arena.js';
import { type Batch, type BytesColumn, type Column, rowNumberColumn } from '../../batch/batch.js';
import { columnText, ESCAPES, orNull, presentText, UNQUOTED } from '../../formats/text/column-text.js';
import { type AssembledText, assembledText, joinedText } from '../../formats/text/joined-text.js';
import { type RowPart, rowByRow } from '../../formats/text/row-assembler.js';
import type { TableJob } from '../../job/job.js';
import { RUN_FIELD, type SolrType, solrName, solrType } from './fields.js';
import type { SolrOptions } from './options.js';

/** Tells a table's documents from those of every other run and table. */
export function runTag({ runId, model }: TableJob): string {
  return model.table ? `${runId}-${model.table}` : runId;
}

export class Documents {
  readonly ids: BytesColumn;
  readonly texts: BytesColumn;
  private readonly steps: Pick<AssembledText, 'fill'>[];

  /** `key` is the unique key of Solr's schema. */
  constructor(
    readonly batch: Batch,
    job: TableJob,
    key: string,
    options: SolrOptions,
  ) {
    const { arena, fields } = batch;
    const own = fields.find(({ name }) => solrName(name) === key);
    const rowNumbers = own ? undefined : rowNumberColumn(batch);
    const ids = joinedText(arena, own ? [own.column] : [`${runTag(job)}-`, rowNumbers!.column]);
    const members = fields.flatMap((field) =>
      field === own
        ? []
        : [`,"${solrName(field.name)}":`, ...valueParts(arena, field.column, solrType(field, options))],
    );
    const id = columnText(arena, ids.column, { quote: '"', escaper: ESCAPES.json, nullText: '' });
    const run = `,"${RUN_FIELD}":${JSON.stringify(runTag(job))}},`;
    const texts = assembledText(arena, [`{${JSON.stringify(key)}:`, ...id, ...members, run]);
    this.steps = rowNumbers ? [rowNumbers, ids, texts] : [ids, texts];
    this.ids = ids.column;
    this.texts = texts.column;
  }

  /** Encodes the rows that are now in the batch. */
  fill(): void {
    for (const step of this.steps) step.fill(this.batch);
  }
}

function valueParts(arena: Arena, column: Column, type: SolrType): RowPart[] {
  const parts = presentParts(arena, column, type);
  return column.validity ? orNull(arena, parts, column.validity, 'null') : parts;
}

function presentParts(arena: Arena, column: Column, type: SolrType): RowPart[] {
  if (type === 'binary') return ['"', base64(arena, column as BytesColumn), '"'];
  const quote = type === 'string' ? '"' : '';
  if (type !== 'pdate') return presentText(arena, column, { ...UNQUOTED, quote, escaper: ESCAPES.json });
  if (column.kind !== 'int64') return ['"', ...presentText(arena, column, UNQUOTED), 'T00:00:00Z"'];
  return ['"', ...presentText(arena, { ...column, type: { name: 'timestamp', text: 'iso-ms' } }, UNQUOTED), '"'];
}

function base64(arena: Arena, { data, offsets }: BytesColumn): RowPart {
  const text = (i: number): string => data.bytes.toString('base64', offsets[i], offsets[i + 1]);
  return {
    maxBytes: 4,
    measure: (count, sizes) => arena.kernels.measureValues(count, sizes, offsets.byteOffset, 2),
    append: rowByRow(arena, (i, at) => at + arena.bytes.write(text(i), at, 'latin1')),
  };
}
