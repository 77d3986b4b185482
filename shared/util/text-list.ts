import { writeUtf8 } from './utf8.js';

/** Holds many UTF-8 texts in two arrays, with no object for each. Text `i` is `data[offsets[i]..offsets[i + 1]]`. */
export interface TextList {
  readonly data: Uint8Array;
  readonly offsets: Uint32Array;
}

export function textCount(list: TextList): number {
  return list.offsets.length - 1;
}

export function textAt({ data, offsets }: TextList, index: number): string {
  return Buffer.from(data.buffer, data.byteOffset + offsets[index], offsets[index + 1] - offsets[index]).toString();
}

/** Computes something once for each list, since thousands of fields may share a large one. */
export function oncePerList<T>(compute: (list: TextList) => T): (list: TextList) => T {
  const known = new WeakMap<TextList, T>();
  return (list) => {
    if (!known.has(list)) known.set(list, compute(list));
    return known.get(list) as T;
  };
}

const MAX_DECODED_TOGETHER = 16_000_000;

export const allTexts = oncePerList(({ data, offsets }): readonly string[] => {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  // One call decodes every text that is ASCII, which costs far less than a call for each.
  const asAscii = bytes.length <= MAX_DECODED_TOGETHER ? bytes.toString('latin1') : undefined;
  const texts: string[] = [];
  for (let i = 1; i < offsets.length; i++) {
    const from = offsets[i - 1];
    let ascii = from;
    while (ascii < offsets[i] && bytes[ascii] < 0x80) ascii++;
    texts.push(asAscii && ascii === offsets[i] ? asAscii.slice(from, ascii) : bytes.toString('utf8', from, offsets[i]));
  }
  return texts;
});

export const longestText = oncePerList(({ offsets }): number => {
  let longest = 0;
  for (let i = 1; i < offsets.length; i++) longest = Math.max(longest, offsets[i] - offsets[i - 1]);
  return longest;
});

export const hasEmptyText = oncePerList(({ offsets }): boolean => offsets.some((end, i) => end === offsets[i - 1]));

export class TextListBuilder {
  private data = Buffer.alloc(256);
  private offsets = new Uint32Array(16);
  private count = 0;

  add(text: string): void {
    const start = this.reserve(3 * text.length);
    this.offsets[++this.count] = writeUtf8(this.data, start, text);
  }

  addBytes(source: Uint8Array, from: number, to: number): void {
    let end = this.reserve(to - from);
    for (let i = from; i < to; i++) this.data[end++] = source[i];
    this.offsets[++this.count] = end;
  }

  build(): TextList {
    const offsets = this.offsets.slice(0, this.count + 1);
    return { data: new Uint8Array(this.data.subarray(0, offsets[this.count])), offsets };
  }

  private reserve(bytes: number): number {
    const start = this.offsets[this.count];
    if (start + bytes > this.data.length) this.data = Buffer.concat([this.data], 2 * (start + bytes));
    if (this.count + 2 > this.offsets.length) {
      const grown = new Uint32Array(2 * this.offsets.length);
      grown.set(this.offsets);
      this.offsets = grown;
    }
    return start;
  }
}

export function packTexts(texts: Iterable<string>): TextList {
  const builder = new TextListBuilder();
  for (const text of texts) builder.add(text);
  return builder.build();
}

export function selectTexts({ data, offsets }: TextList, indices: Iterable<number>): TextList {
  const builder = new TextListBuilder();
  for (const index of indices) builder.addBytes(data, offsets[index], offsets[index + 1]);
  return builder.build();
}
