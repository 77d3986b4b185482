import { textWidth } from '../../shared/batch/batch.js';
import { narrow } from '../../shared/batch/value.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { FIELD_TYPES } from '../../shared/generate/fields/index.js';
import { generatorFor } from '../../shared/job/resources.js';
import { isoInstant, MS_PER_DAY, parseInstant } from '../../shared/model/dates.js';
import type { FieldSpec } from '../../shared/model/model.js';
import { categoryOf, type TypeNamed } from '../../shared/schema/data-type.js';
import { decimalText, largestUnscaled } from '../../shared/schema/decimal.js';
import type { Field } from '../../shared/schema/schema.js';
import { isDecimal, roundedInteger } from '../../shared/util/numbers.js';
import { Invalid } from '../../shared/util/problems.js';
import { planRun } from '../run/plan.js';
import { type FieldDraft, textHints, usualRange, wordsOf } from './name-hints.js';

export interface Choice {
  field: FieldDraft;
  /** The field can give this many different values if it is asked to be unique. It is 0 if the field cannot be. */
  capacity: number;
}

export type Role = 'primary' | 'unique' | 'plain';

const PLENTY = Number.POSITIVE_INFINITY;
/** A postal code has the fewest values of all the hinted fields. */
const FEWEST_HINTED_VALUES = 100_000;
const PROSE = /_(name|title|subject|label|description|desc|comments?|notes?|summary|body|text|message|review|bio)_$/;

export function canBeDrafted({ type }: Field): boolean {
  return categoryOf(type) !== 'nested' && type.name !== 'opaque';
}

/** Chooses a realistic field by a column's type, constraints and name. Throws `Invalid` for a bad bound. */
export function chooseField(table: string, column: Field, role: Role): Choice {
  const choice = byType(table, column, column.allowedValues ? 'plain' : role);
  if (!column.allowedValues) return choice;
  const { type: name, precision, scale } = choice.field;
  const type = column.type.name === 'string' ? 'STRING' : name;
  const list = { type, precision, scale, possible_values: column.allowedValues };
  return withRole(list, role, new Set(column.allowedValues).size);
}

function withRole(field: FieldDraft, role: Role, capacity: number): Choice {
  return { field: role === 'plain' || capacity === 0 ? field : { ...field, unique: true }, capacity };
}

function byType(table: string, column: Field, role: Role): Choice {
  const { type } = column;
  switch (type.name) {
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64':
    case 'decimal':
      return exactNumber(column, type, role);
    case 'float32':
    case 'float64':
      return { field: fraction(column, type.name === 'float32' ? 'FLOAT' : 'DOUBLE'), capacity: 0 };
    case 'date':
    case 'timestamp':
      return time(column, type.name, role);
    case 'string':
      return text(table, column, type, role);
    case 'binary': {
      const { maxLength: length = 16 } = type;
      return { field: { type: 'BYTES', length }, capacity: length >= 16 ? PLENTY : 0 };
    }
    case 'uuid':
      return { field: { type: 'UUID' }, capacity: PLENTY };
    case 'ip':
      return withRole({ type: 'IP' }, role, 2 ** 32);
    case 'time':
      return { field: { type: 'DATE_AS_STRING', pattern: 'HH:mm:ss' }, capacity: 0 };
    case 'json':
      return { field: { type: 'STRING_REGEX', regex: '{"key": "[a-z]{8}"}' }, capacity: 0 };
    case 'boolean':
      return { field: { type: 'BOOLEAN' }, capacity: 0 };
    case 'struct':
    case 'array':
    case 'map':
    case 'opaque':
      throw new Invalid(`no field type gives values of the type ${type.name} yet.`);
  }
}

/** Gives the usual range as far as the allowed one has it, or else the allowed one. */
function within<T extends number | bigint>([min, max]: [T, T], [least, most]: [T, T]): [T, T] {
  const [low, high]: [T, T] = [min > least ? min : least, max < most ? max : most];
  return low < high ? [low, high] : [least, most];
}

const INTEGER_BITS = { int8: 8n, int16: 16n, int32: 32n, int64: 64n };

function exactNumber(column: Field, type: TypeNamed<keyof typeof INTEGER_BITS | 'decimal'>, role: Role): Choice {
  const scale = type.name === 'decimal' ? type.scale : 0;
  const largest = type.name === 'decimal' ? largestUnscaled(type) : (1n << (INTEGER_BITS[type.name] - 1n)) - 1n;
  const isCounter = (role === 'primary' || column.isSerial) && !column.min && !column.max;
  if ((type.name === 'int32' || type.name === 'int64') && isCounter)
    return {
      field: { type: type.name === 'int64' ? 'INCREMENT_LONG' : 'INCREMENT_INTEGER' },
      capacity: Number(largest),
    };
  const units = (bound: Field['min'], inward: bigint): bigint | undefined =>
    bound && isDecimal(bound.text) ? roundedInteger(bound.text, scale) + (bound.isExclusive ? inward : 0n) : undefined;
  const [least, most] = [units(column.min, 1n), units(column.max, -1n)];
  const allowed = within([least ?? -largest, most ?? largest], [-largest, largest]);
  const one = 10n ** BigInt(scale);
  const [from, to] = usualRange(column.name) ?? [1, type.name === 'decimal' ? 10_000 : 1_000_000];
  const usual: [bigint, bigint] = role === 'plain' ? [BigInt(from) * one, BigInt(to) * one] : [1n, largest];
  const [min, max] =
    least !== undefined && most !== undefined
      ? allowed
      : within(usual, [least ?? (allowed[1] > 0n && from >= 0 ? 0n : allowed[0]), allowed[1]]);
  const shown = (value: bigint): number | string =>
    typeof narrow(value * 10n) === 'number' ? Number(decimalText(value, scale)) : decimalText(value, scale);
  const named =
    type.name === 'decimal'
      ? { type: 'DECIMAL', precision: type.precision, scale }
      : { type: type.name === 'int64' ? 'LONG' : 'INTEGER' };
  return withRole({ ...named, min: shown(min), max: shown(max) }, role, Number(max - min + 1n));
}

function fraction({ name, min: least, max: most }: Field, type: 'FLOAT' | 'DOUBLE'): FieldDraft {
  const usual = usualRange(name) ?? [0, 1000];
  const width = usual[1] - usual[0];
  const high = most ? Number(most.text) : Math.max(usual[1], Number(least?.text ?? usual[0]) + width);
  const low = least ? Number(least.text) : Math.min(usual[0], high - width);
  // max is exclusive already.
  return { type, min: least?.isExclusive ? low + (high - low) / 1000 : low, max: high };
}

function time({ name, min: least, max: most }: Field, kind: 'date' | 'timestamp', role: Role): Choice {
  const unit = kind === 'date' ? MS_PER_DAY : 1;
  const ms = (bound: Field['min'], inward: number, otherwise: string): number =>
    parseInstant(bound?.text ?? otherwise) + (bound?.isExclusive ? inward : 0);
  const usual = /birth|_dob_|_born_/.test(wordsOf(name)) ? ['1940-01-01', '2005-12-31'] : ['2020-01-01', '2025-12-31'];
  const [min, max] = within(
    [parseInstant(usual[0]), parseInstant(usual[1])],
    [ms(least, unit, '1900-01-01'), ms(most, -unit, '2199-12-31')],
  );
  const shown = (instant: number): string => isoInstant(instant).replace('T00:00:00.000Z', '');
  const field = { type: kind === 'date' ? 'DAY' : 'DATETIME', min: shown(min), max: shown(max) };
  return withRole(field, role, Math.floor((max - min) / unit) + 1);
}

function text(table: string, { name }: Field, { maxLength, isFixed }: TypeNamed<'string'>, role: Role): Choice {
  const room = maxLength ?? PLENTY;
  const canBeUnique = ({ type, possible_values: list }: FieldDraft): boolean =>
    !list && FIELD_TYPES.some((each) => each.type === type && each.takesUnique);
  const hinted = textHints(table, name).find(
    (field) => (role === 'plain' || canBeUnique(field)) && longest(field) <= room,
  );
  if (hinted) return withRole(hinted, role, FEWEST_HINTED_VALUES);
  if (role === 'plain' && !isFixed && room >= 12 && PROSE.test(wordsOf(name))) {
    const most = Math.min(room, /_(name|title|subject|label)_$/.test(wordsOf(name)) ? 40 : 200);
    return { field: { type: 'TEXT', min_length: Math.ceil(most / 4), max_length: most }, capacity: 0 };
  }
  const characters = isFixed ? Math.min(room, 255) : Math.min(room, 12);
  return withRole({ type: 'STRING', length: characters }, role, 62 ** characters);
}

const widths = new Map<FieldDraft, number>();

function longest(field: FieldDraft): number {
  if (!widths.has(field)) {
    const { type, ...options } = field;
    const variants = type === 'EMAIL' ? [options, { ...options, unique: true }] : [options];
    const fields = variants.map((each, n) => ({ name: `${n}`, type, options: each }) as FieldSpec);
    const { batch } = generatorFor({
      model: { table: '', name: '', fields },
      plan: planRun({ rows: 1 }, 1),
      seed: '',
      clock: clockStartingAt(0),
      related: [],
      lookups: [],
    });
    widths.set(field, Math.max(...batch.fields.map(({ column }) => textWidth(column))));
  }
  return widths.get(field)!;
}
