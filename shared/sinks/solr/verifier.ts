// Verifies a Solr collection by the documents that carry the run's id.
import type { Batch } from '../../batch/batch.js';
import type { TableJob } from '../../job/job.js';
import { totalsOf } from '../receipts.js';
import type { Verifier } from '../sink.js';
import { keyedCountVerdict } from '../table/count-verdict.js';
import { ROWS_PER_TASK, withDeepCheck } from '../table/deep-check.js';
import type { RowSource } from '../table/deep-check-tasks.js';
import { hashRows, type RowHashes } from '../table/row-hashes.js';
import { parseExactly } from './client.js';
import type { SolrDocument } from './collection.js';
import { Documents, runTag } from './documents.js';
import { RUN_FIELD, type SolrType } from './fields.js';
import type { SolrState, SolrTarget } from './target.js';

/** A task reads `ROWS_PER_TASK` documents, which has to be a multiple of this. */
const PAGE_ROWS = 5000;

export function solrVerifier(target: SolrTarget, state: SolrState): Verifier {
  const { job } = target.context;
  const { isCloud, key, isKeyUnique } = state;
  return {
    verify: async (receipts, taskRunner, deep) => {
      const collection = target.collection(state);
      const { rows: sent, bytes } = await totalsOf(receipts);
      const location = `the ${isCloud ? 'collection' : 'core'} ${target.name}`;
      const found = { location, bytes, files: 0, damagedShards: [] };
      if (!(await collection.exists()))
        return { ...found, rows: 0, problems: ['the collection that the run wrote is gone'] };
      const query = runQuery(job);
      const held = await collection.count(query);
      const words = { system: 'Solr', rows: 'documents', aKey: 'an id' };
      const counted = { ...found, ...keyedCountVerdict({ held, sent, isKeyUnique }, words) };
      if (!deep) return counted;

      // Solr keeps no state for a cursor, so any thread can go on from a mark that paging through the ids has given.
      const ranges = ['*'];
      while (ranges.length * ROWS_PER_TASK < held) {
        taskRunner.signal.throwIfAborted();
        const page = await collection.page({ query, key, fields: [key], rows: ROWS_PER_TASK }, ranges.at(-1)!);
        ranges.push(page.nextCursorMark);
      }
      const check = { plan: job.plan, receipts, taskRunner, isExact: isKeyUnique };
      return withDeepCheck(counted, check, { sent, held, ranges });
    },
  };
}

/** A range is the cursor mark at which its documents start. */
export function cursorRows(target: SolrTarget, state: SolrState, batch: Batch): RowSource<string> {
  const { job } = target.context;
  const { key } = state;
  const documents = new Documents(batch, job, key, target.options);
  const others = [...target.typesOf(batch)].filter(([name]) => name !== key);
  const search = { query: runQuery(job), key, fields: [key, ...others.map(([name]) => name)], rows: PAGE_ROWS };
  const hash = (all: SolrDocument[]): RowHashes =>
    hashRows(all.length, (i) => {
      const id = Buffer.from(String(all[i][key]));
      const values = others.map(([name, type]) => canonical(all[i][name], type));
      return { key: id, content: [id, Buffer.from(JSON.stringify(values))] };
    });
  return {
    hashBatch: () => {
      const { data, offsets } = documents.texts;
      documents.fill();
      return hash(parseExactly(`[${data.bytes.toString('utf8', 0, offsets[batch.count] - 1)}]`));
    },
    scan: async (start, begin) => {
      const visit = begin();
      let cursorMark = start;
      for (let read = 0; read < ROWS_PER_TASK; read += PAGE_ROWS) {
        const { response, nextCursorMark } = await target.collection(state).page(search, cursorMark);
        visit(hash(response.docs));
        if (nextCursorMark === cursorMark) return;
        cursorMark = nextCursorMark;
      }
    },
  };
}

function runQuery(job: TableJob): string {
  return `{!term f=${RUN_FIELD}}${runTag(job)}`;
}

/** Brings a value that we sent, and the one that Solr gives back, to one form. Stock Solr drops empty text. */
function canonical(value: unknown, type: SolrType): string {
  const text = String((Array.isArray(value) ? value[0] : value) ?? '');
  if (text === '') return text;
  if (type === 'pdate') return String(Date.parse(text));
  if (type === 'pfloat') return String(Math.fround(Number(text)));
  return type === 'pdouble' ? String(Number(text)) : text;
}
