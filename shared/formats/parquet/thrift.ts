import { Invalid } from '../../util/problems.js';
import { type ByteReader, signedVarint, varint } from '../../util/varint.js';

// Implements Thrift's compact protocol, as far as Parquet's metadata needs it.
//
//   struct := (id-delta:4 type:4 value)* 0
//   list   := size:4 type:4 [varint(size), if size is 15] value*

const [TRUE, FALSE, I8, I16, I32, I64, DOUBLE, BINARY, LIST, SET, , STRUCT] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];

export interface ThriftType<T> {
  readonly code: (value: T) => number;
  readonly write: (out: number[], value: T) => void;
}

function integer(code: number): ThriftType<number> {
  return { code: () => code, write: (out, value) => out.push(...signedVarint(value)) };
}

export const i32 = integer(I32);
export const i64 = integer(I64);

/** In a struct, the value is in the field's type. */
export const bool: ThriftType<boolean> = { code: (value) => (value ? TRUE : FALSE), write: () => {} };

export const binary: ThriftType<string | Uint8Array> = {
  code: () => BINARY,
  write: (out, value) => {
    const bytes = Buffer.from(value);
    out.push(...varint(bytes.length));
    for (const byte of bytes) out.push(byte);
  },
};

export function list<T>(item: ThriftType<T>): ThriftType<readonly T[]> {
  return {
    code: () => LIST,
    write: (out, items) => {
      out.push(
        (Math.min(items.length, 15) << 4) | item.code(items[0]),
        ...(items.length >= 15 ? varint(items.length) : []),
      );
      for (const each of items) item.write(out, each);
    },
  };
}

type Fields = Record<string, readonly [id: number, type: ThriftType<never>]>;
export type ValueOf<Type> = Type extends ThriftType<infer T> ? T : never;

/** The fields must be in order of id, with no gap above 15. One that is undefined is left out. */
export function struct<F extends Fields>(fields: F): ThriftType<{ [Name in keyof F]?: ValueOf<F[Name][1]> }> {
  const entries = Object.entries(fields);
  return {
    code: () => STRUCT,
    write: (out, value) => {
      let lastId = 0;
      for (const [name, [id, type]] of entries) {
        const member = value[name] as never;
        if (member === undefined) continue;
        out.push(((id - lastId) << 4) | type.code(member));
        type.write(out, member);
        lastId = id;
      }
      out.push(0);
    },
  };
}

export function encode<T>(type: ThriftType<T>, value: T): Buffer {
  const out: number[] = [];
  type.write(out, value);
  return Buffer.from(out);
}

/** Reads a struct with no schema: its members by id, with structs and lists as arrays. */
export function readStruct(reader: ByteReader): unknown[] {
  const members: unknown[] = [];
  for (let id = 0, header = reader.byte(); header !== 0; header = reader.byte()) {
    id = header >> 4 === 0 ? reader.signedVarint() : id + (header >> 4);
    members[id] = (header & 15) <= FALSE ? (header & 15) === TRUE : readValue(reader, header & 15);
  }
  return members;
}

function readValue(reader: ByteReader, code: number): unknown {
  if (code === STRUCT) return readStruct(reader);
  if ([I16, I32, I64].includes(code)) return reader.signedVarint();
  if ([TRUE, FALSE, I8].includes(code)) return reader.byte();
  if (code === DOUBLE || code === BINARY) return reader.bytes(code === DOUBLE ? 8 : reader.varint());
  if (code !== LIST && code !== SET) throw new Invalid('its metadata is damaged');
  const header = reader.byte();
  const items: unknown[] = [];
  for (let left = header >> 4 === 15 ? reader.varint() : header >> 4; left > 0; left--)
    items.push(readValue(reader, header & 15));
  return items;
}
