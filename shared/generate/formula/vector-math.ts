// Makes the nodes for the functions of portable-math.ts.

import { ANY_NUMBER, constantOf, multiply, type Numbers, numbers } from '../expressions/numbers.js';
import { kernelVector, loopVector, type Vector } from '../expressions/vector.js';
import { pow, UNARY_FUNCTIONS } from '../portable-math.js';

type MathFunction = (x: number, y: number) => number;

/** A kernel gives NaN for the arguments that it does not handle, and JavaScript then does those. */
const KERNELS: Partial<Record<string, (x: Vector) => Vector>> = {
  exp: (x) => kernelVector('expNumbers', [x]),
  log: (x) => kernelVector('logNumbers', [x]),
  sin: (x) => kernelVector('sineNumbers', [x], 0),
  cos: (x) => kernelVector('sineNumbers', [x], 1),
};

/** Calls a function for each row, or for each to which `known` gives no number. */
export function calling(calculate: MathFunction, a: Numbers, b = a, known?: Vector): Numbers {
  const inputs = known ? [a.vector, b.vector, known] : [a.vector, b.vector];
  const vector = loopVector(inputs, ({ count }, out, [x, y, results]) => {
    if (known) for (let i = 0; i < count; i++) out[i] = Number.isNaN(results[i]) ? calculate(x[i], y[i]) : results[i];
    else for (let i = 0; i < count; i++) out[i] = calculate(x[i], y[i]);
  });
  return numbers(vector, ANY_NUMBER);
}

export function unaryFunction(name: string, x: Numbers): Numbers {
  return calling(UNARY_FUNCTIONS[name], x, x, KERNELS[name]?.(x.vector));
}

export function powers(base: Numbers, exponent: Numbers): Numbers {
  if (constantOf(exponent) === 2) return multiply(base, base);
  const areWhole = base.isWhole && exponent.isWhole;
  return calling(
    pow,
    base,
    exponent,
    areWhole ? undefined : kernelVector('powNumbers', [base.vector, exponent.vector]),
  );
}
