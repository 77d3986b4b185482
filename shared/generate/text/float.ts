import { insertPoint, writeInt32, writeUint31 } from './digits.js';
import { asciiWord } from './utf8.js';

// Floats print as Java prints them: the fewest digits that read back as the same float32, always with a point,
// and with an exponent outside [0.001, 10^7).

const POINT = 0x2e;
const ZERO = 0x30;
const POINT_ZERO = asciiWord('.0');
const ZERO_POINT = asciiWord('0.00');

/** Parsed, not calculated: `**` is not the same on every Node version. */
const POWERS_OF_TEN = Float64Array.from({ length: 50 }, (_, n) => Number(`1e${n}`));

/** For each float32 exponent field: the power of ten just under the gap between floats, and half that gap. */
const GAP_EXPONENTS = new Int32Array(256);
const HALF_GAPS = new Float64Array(256);
for (let field = 254, gap = Number(1n << 104n); field >= 0; field--, gap = field === 0 ? gap : gap / 2) {
  GAP_EXPONENTS[field] = Number(gap.toExponential().split('e')[1]);
  HALF_GAPS[field] = gap / 2;
}

const asFloat = new Float32Array(1);
const asBits = new Int32Array(asFloat.buffer);
/** The result of `shortest`: digits × 10^exponent. Kept here so that no object is made for each value. */
const decimal = new Int32Array(2);

/** Scaled values are below 2^28 and carry at most two roundings, so anything further from a tie is certain. */
const DOUBT = 1e-6;

/** Finds the shortest decimal for a positive float32, choosing among candidates as the Schubfach method does. */
function shortest(value: number): void {
  asFloat[0] = value;
  const field = asBits[0] >>> 23;
  let exponent = GAP_EXPONENTS[field];
  const scale = exponent <= 0 ? POWERS_OF_TEN[-exponent] : 1 / POWERS_OF_TEN[exponent];
  const scaled = value * scale;
  const reach = HALF_GAPS[field] * scale;
  // The values that read back as this float span 1 to 10 units, so they hold at most one multiple of ten.
  const tens = (scaled * 0.1 + 0.5) | 0;
  const slack = reach - Math.abs(scaled - tens * 10);
  let digits = (scaled + 0.5) | 0;
  const nearTie = Math.abs(slack) < DOUBT || (slack < 0 && 0.5 - Math.abs(scaled - digits) < DOUBT);
  if (nearTie || (asBits[0] & 0x7f_ffff) === 0) {
    shortestByTrial(value);
    return;
  }
  if (slack > 0) {
    digits = tens;
    exponent++;
    for (; digits % 10 === 0; exponent++) digits = (digits / 10) | 0;
  }
  decimal[0] = digits;
  decimal[1] = exponent;
}

/** Powers of two, by exponent field: they are common in lists and always take the slow way. */
const powersOfTwo = new Map<number, Int32Array>();

/** For near ties, and for powers of two, whose lower neighbour is closer than the upper. */
function shortestByTrial(value: number): void {
  const known = powersOfTwo.get(value);
  if (known) {
    decimal.set(known);
    return;
  }
  for (let places = 0; ; places++) {
    const [mantissa, power] = value.toExponential(places).split('e');
    const nearest = Number(mantissa.replace('.', ''));
    const exponent = Number(power) - places;
    // toExponential rounds a tie up, where Java takes the even digit.
    const tie = nearest % 2 === 1 && Number(`${nearest - 1}5e${exponent - 1}`) === value;
    const candidates = tie ? [nearest - 1, nearest] : [nearest, nearest + 1];
    const digits = candidates.find((candidate) => Math.fround(Number(`${candidate}e${exponent}`)) === value);
    if (digits === undefined) continue;
    decimal[0] = digits;
    decimal[1] = exponent;
    if ((asBits[0] & 0x7f_ffff) === 0) powersOfTwo.set(value, decimal.slice());
    return;
  }
}

/** The double that a reader of the printed float32 gets. */
export function float32AsPrinted(value: number): number {
  if (value === 0) return 0;
  shortest(Math.abs(value));
  const digits = value < 0 ? -decimal[0] : decimal[0];
  const exponent = decimal[1];
  if (Math.abs(exponent) > 22) return Number(`${digits}e${exponent}`);
  return exponent < 0 ? digits / POWERS_OF_TEN[-exponent] : digits * POWERS_OF_TEN[exponent];
}

/** Writes a finite float32, and gives the position after it. */
export function writeFloat32(view: DataView, position: number, signed: number): number {
  let at = position;
  if (signed < 0) view.setUint8(at++, 0x2d);
  const value = Math.abs(signed);
  if (value === 0) {
    view.setInt32(at, ZERO_POINT, true);
    return at + 3;
  }
  shortest(value);
  const digits = decimal[0];
  const exponent = decimal[1];
  if (value < 0.001 || value >= 1e7) return writeScientific(view, at, digits, exponent);
  if (value < 1) {
    // Adding 10^places makes the integer writer pad with zeros; the point then overwrites the leading 1.
    const end =
      exponent >= -9
        ? writeUint31(view, at + 1, (digits + POWERS_OF_TEN[-exponent]) | 0)
        : insertPoint(view, at, writeUint31(view, at, digits), -exponent);
    view.setUint8(at, ZERO);
    view.setUint8(at + 1, POINT);
    return end;
  }
  if (exponent >= 0) {
    const end = writeUint31(view, at, (digits * POWERS_OF_TEN[exponent]) | 0);
    view.setInt32(end, POINT_ZERO, true);
    return end + 2;
  }
  const whole = value | 0;
  const point = writeUint31(view, at, whole);
  const end = writeUint31(view, point, (digits - (whole - 1) * POWERS_OF_TEN[-exponent]) | 0);
  view.setUint8(point, POINT);
  return end;
}

function writeScientific(view: DataView, at: number, digits: number, exponent: number): number {
  let end = writeUint31(view, at + 1, digits);
  const places = end - at - 2;
  view.setUint8(at, view.getUint8(at + 1));
  view.setUint8(at + 1, POINT);
  if (places === 0) view.setUint8(end++, ZERO);
  view.setUint8(end, 0x45);
  return writeInt32(view, end + 1, exponent + places);
}

const scratch = Buffer.alloc(24);
const scratchView = new DataView(scratch.buffer, scratch.byteOffset, scratch.length);

export function float32Text(value: number): string {
  return scratch.toString('latin1', 0, writeFloat32(scratchView, 0, value));
}
