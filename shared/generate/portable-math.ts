// Math.pow, Math.sin and their kin may differ in the last bit between Node versions and processors.
// These use only + - * / and sqrt, which IEEE 754 fixes, so a formula gives the same bytes everywhere.

/** ln 2 is in two parts. The first has few enough bits that its product with an exponent is exact. */
const LN2_HIGH = Math.fround(Math.LN2);
const LN2_LOW = -1.904654299957768e-9;
/** This is what Math.PI / 2 lacks. */
const HALF_PI_LOW = 6.123233995736766e-17;
const HALF_PI = Math.PI / 2;

const bits = new DataView(new ArrayBuffer(8));

/** Gives 2^n for n from -1022 to 1023. */
function powerOfTwo(n: number): number {
  bits.setInt32(0, (n + 1023) << 20);
  bits.setInt32(4, 0);
  return bits.getFloat64(0);
}

/** Gives what rounding took from a * b, by Dekker's splitting. */
function productError(a: number, b: number): number {
  const aHigh = a * 134_217_729 - (a * 134_217_729 - a);
  const bHigh = b * 134_217_729 - (b * 134_217_729 - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** Gives what rounding took from a + b. */
function sumError(a: number, b: number): number {
  const part = a + b - a;
  return a - (a + b - part) + (b - part);
}

/** Gives 1/first + z/(first + 2) + z²/(first + 4) + …, the tail of atanh and atan. */
function oddSeries(z: number, first: number, terms: number): number {
  let sum = 0;
  for (let n = terms - 1; n >= 0; n--) sum = sum * z + 1 / (first + 2 * n);
  return sum;
}

/** This keeps what `logOfPositive` could not fit in its result. */
let logRest = 0;

function logOfPositive(x: number): number {
  const lift = x < 1e-300 ? 100 : 0;
  bits.setFloat64(0, x * powerOfTwo(lift));
  const high = bits.getInt32(0);
  bits.setInt32(0, (high & 0xf_ffff) | 0x3ff0_0000);
  const halve = bits.getFloat64(0) > Math.SQRT2 ? 1 : 0;
  const mantissa = bits.getFloat64(0) / (1 + halve);
  const exponent = (high >> 20) - 1023 - lift + halve;
  // ln m = 2 atanh(s), where s = (m - 1) / (m + 1).
  const [above, below] = [mantissa - 1, mantissa + 1];
  const s = above / below;
  const sRest = (above - s * below - productError(s, below) - s * sumError(mantissa, 1)) / below;
  const head = exponent * LN2_HIGH + 2 * s;
  const tail =
    sumError(exponent * LN2_HIGH, 2 * s) + exponent * LN2_LOW + 2 * sRest + 2 * s * s * s * oddSeries(s * s, 3, 11);
  logRest = sumError(head, tail);
  return head + tail;
}

function log(x: number): number {
  if (x > 0 && x < Number.POSITIVE_INFINITY) return logOfPositive(x);
  if (x === 0) return Number.NEGATIVE_INFINITY;
  return x > 0 ? x : Number.NaN;
}

/** Gives e^r - 1 - r, for r within ±0.35. */
function expTail(r: number): number {
  let sum = 0;
  for (let n = 15; n >= 2; n--) sum = (r / n) * (1 + sum);
  return r * sum;
}

function exp(x: number, rest = 0): number {
  if (Math.abs(x) > 746) return x > 0 ? Number.POSITIVE_INFINITY : 0;
  if (Number.isNaN(x)) return x;
  const n = Math.round(x / Math.LN2);
  const head = x - n * LN2_HIGH;
  const low = rest - n * LN2_LOW;
  const r = head + low;
  const scaled = 1 + r + (sumError(1, r) + expTail(r) + sumError(head, low) * (1 + r));
  return scaled * powerOfTwo(n >> 1) * powerOfTwo(n - (n >> 1));
}

export function pow(x: number, y: number): number {
  if (y === 0) return 1;
  if (y === 2) return x * x;
  if (x < 0 && Number.isFinite(x) && Number.isFinite(y) && !Number.isInteger(y)) return Number.NaN;
  const sign = x < 0 && Math.abs(y % 2) === 1 ? -1 : 1;
  const logarithm = log(Math.abs(x));
  if (!(Math.abs(y * logarithm) < 746) || logarithm === 0) return sign * exp(y * logarithm);
  if (Number.isInteger(x) && Number.isInteger(y) && Math.abs(y * logarithm) < 36.7) {
    // The power is below 2^53, so multiplying it out is exact.
    let power = 1;
    for (let n = Math.abs(y); n > 0; n--) power *= x;
    return y > 0 ? power : 1 / power;
  }
  return sign * exp(y * logarithm, productError(y, logarithm) + y * logRest);
}

function logIn(base: number, x: number): number {
  const estimate = log(x) / log(base);
  const whole = Math.round(estimate);
  const isPower = Math.abs(estimate - whole) < 1e-12 && x === (base === 10 ? Number(`1e${whole}`) : pow(base, whole));
  return isPower ? whole : estimate;
}

function log1p(x: number): number {
  const sum = 1 + x;
  return sum > 0 && Number.isFinite(sum) ? log(sum) + sumError(1, x) / sum : log(sum);
}

function expm1(x: number): number {
  return Math.abs(x) < 0.35 ? x + expTail(x) : exp(x) - 1;
}

function cbrt(x: number): number {
  if (x === 0 || !Number.isFinite(x)) return x;
  const estimate = Math.sign(x) * pow(Math.abs(x), 1 / 3);
  return estimate - (estimate - x / (estimate * estimate)) / 3;
}

/** Gives sin(x + quarters × π/2). Exact reduction needs |x| below about 10^15; past that, precision fades. */
function sineAfter(quarters: number, x: number): number {
  const near = Math.abs(x) > 1e15 ? x % (2 * Math.PI) : x;
  const rightAngles = Math.round(near / HALF_PI);
  const r = near - rightAngles * HALF_PI - productError(rightAngles, HALF_PI) - rightAngles * HALF_PI_LOW;
  const quadrant = (((rightAngles + quarters) % 4) + 4) % 4;
  const isSine = quadrant % 2 === 0;
  let tail = 0;
  for (let n = isSine ? 21 : 20; n > 1; n -= 2) tail = ((-r * r) / (n * (n - 1))) * (1 + tail);
  return (quadrant < 2 ? 1 : -1) * (isSine ? r + r * tail : 1 + tail);
}

function atan(x: number): number {
  if (x < 0) return -atan(-x);
  if (x > 1 + Math.SQRT2) return HALF_PI + (HALF_PI_LOW - atan(1 / x));
  if (x > 0.4143) return HALF_PI / 2 + (HALF_PI_LOW / 2 + atan((x - 1) / (x + 1)));
  return x - x * x * x * oddSeries(-x * x, 3, 22);
}

export function atan2(y: number, x: number): number {
  if (x === 0) return Math.sign(y) * HALF_PI;
  return atan(y / x) + (x > 0 ? 0 : y < 0 ? -Math.PI : Math.PI);
}

function tanh(x: number): number {
  const grown = expm1(2 * Math.min(Math.abs(x), 30));
  return (Math.sign(x) * grown) / (grown + 2);
}

function asinh(x: number): number {
  const size = Math.abs(x);
  return Math.sign(x) * (size > 1e9 ? log(size) + Math.LN2 : log1p(size + (x * x) / (1 + Math.sqrt(1 + x * x))));
}

export const UNARY_FUNCTIONS: Readonly<Record<string, (x: number) => number>> = {
  exp: (x) => exp(x),
  expm1,
  log,
  log1p,
  log2: (x) => logIn(2, x),
  log10: (x) => logIn(10, x),
  cbrt,
  sin: (x) => sineAfter(0, x),
  cos: (x) => sineAfter(1, x),
  tan: (x) => sineAfter(0, x) / sineAfter(1, x),
  asin: (x) => atan2(x, Math.sqrt((1 - x) * (1 + x))),
  acos: (x) => atan2(Math.sqrt((1 - x) * (1 + x)), x),
  atan,
  sinh: (x) => (expm1(x) - expm1(-x)) / 2,
  cosh: (x) => (exp(x) + exp(-x)) / 2,
  tanh,
  asinh,
  acosh: (x) => (x < 1 ? Number.NaN : asinh(Math.sqrt(x - 1) * Math.sqrt(x + 1))),
  atanh: (x) => (log1p(x) - log1p(-x)) / 2,
};
