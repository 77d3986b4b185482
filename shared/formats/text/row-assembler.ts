import type { Arena } from '../../batch/arena.js';
import type { ByteBuffer } from '../../batch/byte-buffer.js';

/** A piece is one part of every row, such as a column's text. The arguments are addresses in the arena. */
export interface Piece {
  /** The piece adds at most this to any row, apart from what `measure` counts. */
  readonly maxBytes: number;
  /** Adds to each row's size the most that depends on its value. */
  readonly measure?: (count: number, sizes: number) => void;
  /** Appends to each row, and then appends the tail, as the kernels of kernels/columns.ts do. */
  readonly append: (count: number, ends: Uint32Array, tail: number) => void;
}

export type RowPart = Piece | string;

/** Kernels write a vector at a time, past the end of their text. */
const SCRIBBLE_BYTES = 32;
const LONGEST_TAIL = 16;

/**
 * Turns columns into rows of bytes, a column at a time: each row gets a slot wide enough for anything, each piece
 * runs one tight loop over all slots, and then the gaps are closed. No code has to be generated for a model.
 */
export class RowAssembler {
  private readonly row: Piece;
  private readonly sizes: Uint32Array;
  private readonly ends: Uint32Array;
  private readonly noTail: number;

  constructor(
    private readonly arena: Arena,
    parts: readonly RowPart[],
  ) {
    this.row = sequence(arena, parts);
    this.sizes = arena.perRow(Uint32Array);
    this.ends = arena.perRow(Uint32Array);
    this.noTail = tailOf(arena, Buffer.alloc(0));
  }

  /** Writes `count` rows to `out`; row `i` is then `offsets[i]..offsets[i + 1]`. */
  assemble(count: number, out: ByteBuffer, offsets: Uint32Array): void {
    this.write(count, out, this.arena.kernels.closeGaps, offsets.byteOffset);
  }

  /** Writes the rows with gaps between them, and stores the address and the length of each at `spans`. */
  assembleAsSpans(count: number, out: ByteBuffer, spans: number): void {
    this.write(count, out, this.arena.kernels.spansOfSlots, spans);
  }

  private write(count: number, out: ByteBuffer, finish: Arena['kernels']['closeGaps'], result: number): void {
    const { kernels } = this.arena;
    const { row, ends } = this;
    const sizes = this.sizes.byteOffset;
    const fixedBytes = row.maxBytes + SCRIBBLE_BYTES;
    if (row.measure) {
      kernels.clear(sizes, 4 * count);
      row.measure(count, sizes);
    }
    const base = out.reserve(count * fixedBytes + (row.measure ? kernels.sumSizes(count, sizes) : 0));
    kernels.placeSlots(count, sizes, fixedBytes, base, ends.byteOffset);
    row.append(count, ends, this.noTail);
    finish(count, sizes, fixedBytes, base, ends.byteOffset, result);
  }
}

/** Gives the parts as one piece. A short literal costs no pass: it rides as the tail of the piece before it. */
export function sequence(arena: Arena, parts: readonly RowPart[]): Piece {
  const steps: { piece: Piece; tail: number }[] = [];
  const noTail = tailOf(arena, Buffer.alloc(0));
  let maxBytes = 0;
  let pending = '';
  for (const part of [...parts, undefined]) {
    if (typeof part === 'string') {
      pending += part;
      continue;
    }
    const text = Buffer.from(pending);
    const last = steps.at(-1);
    if (last && text.length <= LONGEST_TAIL) last.tail = tailOf(arena, text);
    else if (text.length > 0) steps.push({ piece: literal(arena, text), tail: noTail });
    if (part) steps.push({ piece: part, tail: noTail });
    maxBytes += text.length + (part?.maxBytes ?? 0);
    pending = '';
  }
  const measured = steps.flatMap(({ piece }) => piece.measure ?? []);
  const measureAll: Piece['measure'] = (count, sizes) => {
    for (const measure of measured) measure(count, sizes);
  };
  return {
    maxBytes,
    measure: measured.length > 0 ? measureAll : undefined,
    append: (count, ends, outerTail) => {
      for (const { piece, tail } of steps) piece.append(count, ends, tail);
      if (outerTail !== noTail) arena.kernels.appendLiteral(count, ends.byteOffset, outerTail, 0, 0);
    },
  };
}

/** Makes a piece that JavaScript writes a row at a time. `write` gives the address after what it wrote. */
export function rowByRow(arena: Arena, write: (index: number, at: number) => number): Piece['append'] {
  return (count, ends, tail) => {
    for (let i = 0; i < count; i++) ends[i] = write(i, ends[i]);
    arena.kernels.appendLiteral(count, ends.byteOffset, tail, 0, 0);
  };
}

/** Gives the address of up to 16 bytes of text, in the form that kernels take a tail in. */
export function tailOf(arena: Arena, text: Buffer): number {
  return arena.memo(`tail ${text.toString('latin1')}`, () => {
    const tail = arena.allocate(Uint8Array, LONGEST_TAIL + 4);
    tail.set(text);
    tail[LONGEST_TAIL] = text.length;
    return tail.byteOffset;
  });
}

/** Unlike a string part, this piece may hold bytes that are not UTF-8. */
export function literal(arena: Arena, text: Buffer): Piece {
  const address = arena.copyOf(Uint8Array, text).byteOffset;
  return {
    maxBytes: text.length,
    append: (count, ends, tail) => arena.kernels.appendLiteral(count, ends.byteOffset, tail, address, text.length),
  };
}
