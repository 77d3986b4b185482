import { ByteBuffer, copyWords } from '../byte-buffer.js';

/** The rows being built. `ends[i]` is where row `i` has got to in `view` and `bytes`, which are the same memory. */
export interface RowSlots {
  readonly count: number;
  readonly view: DataView;
  readonly bytes: Buffer;
  readonly ends: Int32Array;
}

/** One part of every row: a column's text, or a literal. */
export interface Piece {
  /** The most that it adds to any row, apart from what `measure` counts. */
  readonly maxBytes: number;
  /** Adds to `sizes[i]` the most that depends on row `i`'s value. */
  readonly measure?: (sizes: Int32Array, count: number) => void;
  /** Appends to each row. It may scribble on three bytes past what it adds. */
  readonly append: (slots: RowSlots) => void;
}

const SCRIBBLE_BYTES = 4;
/** Above this, one call into the engine beats a loop of words. */
export const LONGEST_LOOPED_COPY = 64;

/**
 * Turns columns into rows of bytes, a column at a time: each row gets a slot wide enough for anything, each piece
 * runs one tight loop over all slots, and then the gaps are closed. No code has to be generated for a model.
 */
export class RowAssembler {
  private readonly pieces: Piece[];
  private readonly fixedBytes: number;
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;

  constructor(parts: readonly (Piece | string)[], capacity: number) {
    this.pieces = joinLiterals(parts);
    this.fixedBytes = this.pieces.reduce((sum, piece) => sum + piece.maxBytes, SCRIBBLE_BYTES);
    this.starts = new Int32Array(capacity);
    this.ends = new Int32Array(capacity);
  }

  /** Writes `count` rows to `out`; row `i` is then `offsets[i]..offsets[i + 1]`. */
  assemble(count: number, out: ByteBuffer, offsets: Uint32Array): void {
    const view = out.reserve(this.placeSlots(count));
    const slots: RowSlots = { count, view, bytes: out.bytes, ends: this.ends };
    for (const piece of this.pieces) piece.append(slots);
    this.closeGaps(slots, offsets);
  }

  private placeSlots(count: number): number {
    const { starts, ends, fixedBytes } = this;
    ends.fill(0, 0, count);
    for (const piece of this.pieces) piece.measure?.(ends, count);
    let total = 0;
    for (let i = 0; i < count; i++) {
      const size = fixedBytes + ends[i];
      starts[i] = total;
      ends[i] = total;
      total += size;
    }
    return total;
  }

  private closeGaps({ count, view, bytes, ends }: RowSlots, offsets: Uint32Array): void {
    const { starts } = this;
    let at = 0;
    for (let i = 0; i < count; i++) {
      const start = starts[i];
      const length = ends[i] - start;
      if (length > LONGEST_LOOPED_COPY) bytes.copyWithin(at, start, start + length);
      else copyWords(view, start, length, view, at);
      at += length;
      offsets[i + 1] = at;
    }
  }
}

/** Makes one piece of each run of literals. */
export function joinLiterals(parts: readonly (Piece | string)[]): Piece[] {
  const pieces: Piece[] = [];
  let text = '';
  for (const part of [...parts, undefined]) {
    if (typeof part === 'string') {
      text += part;
      continue;
    }
    if (text !== '') pieces.push(literal(text));
    if (part) pieces.push(part);
    text = '';
  }
  return pieces;
}

function literal(text: string): Piece {
  const length = Buffer.byteLength(text);
  const source = ByteBuffer.of(Buffer.from(text)).view;
  const word = source.getInt32(0, true);
  const appendWord = ({ count, view, ends }: RowSlots): void => {
    for (let i = 0; i < count; i++) {
      const at = ends[i];
      view.setInt32(at, word, true);
      ends[i] = at + length;
    }
  };
  const appendWords = ({ count, view, ends }: RowSlots): void => {
    for (let i = 0; i < count; i++) ends[i] = copyWords(source, 0, length, view, ends[i]);
  };
  return { maxBytes: length, append: length <= 4 ? appendWord : appendWords };
}
