import { LIMITS } from '../../shared/model/limits.js';
import type { BaseField, DataType } from '../../shared/schema/data-type.js';
import { OPAQUE, TIMESTAMP } from './source-schema.js';
import { asWritten, isSign, isWord, splitAtCommas, type Token } from './sql-tokens.js';

const PLAIN_TYPES: [names: RegExp, type: DataType][] = [
  [/^(tinyint|byte)$/, { name: 'int8' }],
  [/^(smallint|int2|smallserial|serial2)$/, { name: 'int16' }],
  [/^(int|integer|int4|serial|serial4)$/, { name: 'int32' }],
  [/^(bigint|int8|bigserial|serial8|long)$/, { name: 'int64' }],
  [/^(float|real|float4)$/, { name: 'float32' }],
  [/^(double|double precision|float8)$/, { name: 'float64' }],
  [/^money$/, { name: 'decimal', precision: 18, scale: 2 }],
  [/^(boolean|bool)$/, { name: 'boolean' }],
  [/^date$/, { name: 'date' }],
  [/^(timestamp|timestamptz|datetime)\b/, TIMESTAMP],
  [/^(time|timetz)\b/, { name: 'time' }],
  [/^(binary|bytea|blob)$/, { name: 'binary' }],
  [/^uuid$/, { name: 'uuid' }],
  [/^inet$/, { name: 'ip' }],
  [/^jsonb?$/, { name: 'json' }],
];

export function typeName(tokens: readonly Token[]): string {
  const words = asWritten(tokens.filter(({ kind }) => kind !== 'group')).toLowerCase();
  return words.slice(words.lastIndexOf('.') + 1);
}

export function sqlType(tokens: readonly Token[], isHadoop: boolean, depth = 0): DataType {
  const name = typeName(tokens);
  if (/[<[]|\barray\b/.test(name)) return depth < LIMITS.nesting ? nestedType(tokens, isHadoop, depth) : OPAQUE;
  const sizes = tokens.flatMap((token) => (token.kind === 'group' ? token.tokens : []));
  const [first, second] = sizes.filter(({ kind }) => kind === 'number').map(({ text }) => Math.trunc(Number(text)));
  if (/^(decimal|numeric|dec)$/.test(name)) {
    // A bare DECIMAL has no decimal places in Hive and Impala, and any number of them in PostgreSQL.
    if (first === undefined)
      return isHadoop ? { name: 'decimal', precision: 9, scale: 0 } : { name: 'decimal', precision: 12, scale: 2 };
    const precision = Math.min(Math.max(first, 1), 38);
    return { name: 'decimal', precision, scale: Math.min(second ?? 0, precision) };
  }
  if (/^(char|character|bpchar)$/.test(name)) return { name: 'string', maxLength: first ?? 1, isFixed: true };
  if (/^(varchar|character varying|char varying|text|string|citext)$/.test(name))
    return { name: 'string', maxLength: first };
  return PLAIN_TYPES.find(([names]) => names.test(name))?.[1] ?? OPAQUE;
}

/** Reads Hive's `ARRAY<INT>`, `MAP<STRING, INT>` and `STRUCT<a: INT>`, and PostgreSQL's `int[]` and `int ARRAY`. */
function nestedType(tokens: readonly Token[], isHadoop: boolean, depth: number): DataType {
  const typeOf = (own: Token[] = []): DataType => sqlType(own, isHadoop, depth + 1);
  const child = (name: string, own?: Token[]): BaseField => ({ name, type: typeOf(own), isNullable: true });
  const items = splitAtCommas(tokens.slice(2, -1));
  if (isWord(tokens[0], 'ARRAY')) return { name: 'array', element: child('element', items[0]) };
  if (isWord(tokens[0], 'MAP')) return { name: 'map', key: typeOf(items[0]), value: child('value', items[1]) };
  if (isWord(tokens[0], 'STRUCT'))
    return { name: 'struct', fields: items.map(([{ text }, _colon, ...type]) => child(text, type)) };
  const suffix = tokens.findIndex((token) => isSign(token, '[') || isWord(token, 'ARRAY'));
  return suffix > 0 ? { name: 'array', element: child('element', tokens.slice(0, suffix)) } : OPAQUE;
}
