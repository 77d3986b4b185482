import type { Arena } from '../batch/arena.js';
import type { BytesColumn, ColumnWriter } from '../batch/batch.js';
import { ByteBuffer } from '../batch/byte-buffer.js';
import { writeUtf8 } from '../util/utf8.js';

const MAX_WAITING_CHARACTERS = 2048;

/** Joins texts as they come, and stores many in one call. Until then, `offsets` takes each character for a byte. */
export function utf8Writer(column: BytesColumn): ColumnWriter<string> {
  const { data, offsets } = column;
  let waiting = '';
  let first = 0;
  let next = 0;

  const store = (): void => {
    const start = offsets[first];
    data.reserve(start + 3 * waiting.length, start);
    if (Buffer.byteLength(waiting) === waiting.length) data.bytes.write(waiting, start, 'latin1');
    else storeEach();
    waiting = '';
    first = next;
  };
  // This goes row by row, so that half a surrogate pair does not meet the other half in the next row.
  const storeEach = (): void => {
    const start = offsets[first];
    for (let i = first, from = 0; i < next; i++) {
      const to = offsets[i + 1] - start;
      offsets[i + 1] = writeUtf8(data.bytes, offsets[i], waiting.slice(from, to));
      from = to;
    }
  };
  return {
    column,
    put: (index, text) => {
      // A batch that failed part way has left its rows waiting.
      if (index === 0) [waiting, first] = ['', 0];
      waiting += text;
      next = index + 1;
      offsets[next] = offsets[index] + text.length;
      if (waiting.length > MAX_WAITING_CHARACTERS) store();
    },
    finish: store,
  };
}

/** Replaces the texts of some rows of a filled column. The rows must come in order. */
export function utf8Patcher(arena: Arena, column: BytesColumn): ColumnWriter<string> {
  const { data, offsets } = column;
  const old = arena.memo('texts to patch', () => new ByteBuffer(arena));
  let rowCount = 0;
  /** The rows before `next` are in place. That row starts at `from` in the old bytes, and at its offset in the new. */
  let next = 0;
  let from = 0;

  const keepUntil = (index: number, spareBytes: number): void => {
    const start = offsets[next];
    const to = index === next ? from : offsets[index];
    arena.kernels.copy(data.reserve(start + to - from + spareBytes, start) + start, old.address + from, to - from);
    for (let i = next + 1; i <= index; i++) offsets[i] += start - from;
  };
  return {
    column,
    begin: (count) => {
      rowCount = count;
      next = 0;
      from = 0;
      arena.kernels.copy(old.reserve(offsets[count]), data.address, offsets[count]);
    },
    put: (index, text) => {
      keepUntil(index, 3 * text.length);
      next = index + 1;
      from = offsets[next];
      offsets[next] = writeUtf8(data.bytes, offsets[index], text);
    },
    finish: () => keepUntil(rowCount, 0),
  };
}
