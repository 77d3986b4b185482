// A vector is a node of an expression tree. It stands for one value in each row of a batch, and says how to compute
// those from other vectors. Making one allocates nothing, so the nodes that no result needs cost nothing.

import type { Arena } from '../../batch/arena.js';
import type { ByteBuffer } from '../../batch/byte-buffer.js';
import type { Kernels } from '../../kernels/kernel-module.js';
import type { Rows } from '../rows.js';

export type Step = (rows: Rows) => void;

export interface Vector {
  readonly inputs: readonly Vector[];
  /** A vector that lives in a column has this address. Any other gets scratch memory of eight bytes a row. */
  readonly address?: number;
  /** A vector that makes new text needs at most this many bytes of it for each row. */
  readonly textBytes?: number;
  /** A vector without this is filled already. */
  bind?(binding: Binding): Step;
}

export interface Binding {
  readonly arena: Arena;
  /** These are the addresses of the vector and of its inputs. */
  readonly out: number;
  readonly inputs: readonly number[];
  /** Gives scratch memory for text, which lasts until the whole tree is computed. */
  readonly textBuffer: () => ByteBuffer;
}

type Kernel = (count: number, out: number, ...others: number[]) => void;
export type KernelName = { [Name in keyof Kernels]: Kernels[Name] extends Kernel ? Name : never }[keyof Kernels];

/** The kernel takes the count of rows, the vector's address, those of its inputs, and then `others`. */
export function kernelVector(
  name: KernelName,
  inputs: readonly Vector[],
  ...others: (number | ((arena: Arena) => number))[]
): Vector {
  return {
    inputs,
    bind: ({ arena, out, inputs: addresses }) => {
      const kernel = arena.kernels[name] as Kernel;
      const [a, b, c, d, e] = [
        ...addresses,
        ...others.map((other) => (typeof other === 'number' ? other : other(arena))),
      ];
      return (rows) => kernel(rows.count, out, a, b, c, d, e);
    },
  };
}

/** Stands for an array of the arena that is filled before the tree is computed. */
export function filledVector({ byteOffset }: { byteOffset: number }): Vector {
  return { inputs: [], address: byteOffset };
}

/** Makes a vector of doubles that a loop in JavaScript computes. */
export function loopVector(
  inputs: readonly Vector[],
  loop: (rows: Rows, out: Float64Array, inputs: readonly Float64Array[]) => void,
): Vector {
  return {
    inputs,
    bind: ({ arena, out, inputs: addresses }) => {
      const [result, ...operands] = [out, ...addresses].map(
        (address) => new Float64Array(arena.bytes.buffer, address, arena.capacity),
      );
      return (rows) => loop(rows, result, operands);
    },
  };
}
