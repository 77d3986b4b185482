import { instantiateKernels, type KernelMemory, type Kernels, PAGE_BYTES } from '../kernels/kernel-module.js';
import { FreeBlocks } from './free-blocks.js';
import { float32Powers, type PowersOfTen } from './powers-of-ten.js';

type Elements = Uint8Array | Int32Array | Uint32Array | Float32Array | Float64Array | BigInt64Array;

interface ElementType<T extends Elements> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: SharedArrayBuffer, byteOffset: number, length: number): T;
}

/** Kernels work a vector at a time, so they may read and write this far past an array's end. */
const PADDING_BYTES = 48;
const ALIGNMENT = 16;
/** A larger memory is left to the garbage collector, so that a thread does not keep it for good. */
const MAX_REUSED_BYTES = 32 * 1024 * 1024;

let spare: { kernels: Kernels; memory: KernelMemory } | undefined;

/**
 * An arena is the memory of one generator, which its kernels and JavaScript both see. An array from here is an ordinary
 * typed array whose `byteOffset` is its address for a kernel. An array lasts as long as the arena, unless it is given
 * back.
 */
export class Arena {
  readonly kernels: Kernels;
  /** This is all of the memory, indexed by address. It is replaced when the arena grows. */
  bytes: Buffer;
  private readonly memory: KernelMemory;
  private readonly memos = new Map<unknown, unknown>();
  private readonly free = new FreeBlocks();
  private used: number;

  /** `capacity` is the most rows that a batch will have. */
  constructor(readonly capacity: number) {
    const { kernels, memory } = spare ?? instantiateKernels();
    spare = undefined;
    this.kernels = kernels;
    this.memory = memory;
    this.bytes = Buffer.from(memory.buffer);
    this.used = kernels.arenaStart();
    kernels.setPowersOfTen(this.addressOfPowers(float32Powers()));
  }

  /** Gives an array that is filled with zeros. */
  allocate<T extends Elements>(type: ElementType<T>, length: number): T {
    const address = Math.ceil(this.used / ALIGNMENT) * ALIGNMENT;
    this.used = address + length * type.BYTES_PER_ELEMENT + PADDING_BYTES;
    if (this.used > this.bytes.length) {
      // Pages cost nothing until they are touched, so growing by a good step saves calls.
      this.memory.grow(Math.ceil((this.used - this.bytes.length) / PAGE_BYTES) + 16);
      this.bytes = Buffer.from(this.memory.buffer);
    }
    return new type(this.memory.buffer, address, length);
  }

  /** Gives bytes that may hold anything, since they may have been given back before. */
  borrow(size: number): Buffer {
    const address = this.free.take(blockBytes(size)) ?? this.allocate(Uint8Array, size).byteOffset;
    return Buffer.from(this.bytes.buffer, address, size);
  }

  /** Takes what `borrow` gave. Nothing may point into it any more. */
  giveBack({ byteOffset, length }: Buffer): void {
    this.free.add(byteOffset, blockBytes(length));
  }

  /**
   * Hands the memory to the next arena. Nothing may use this one afterwards. The garbage collector does not count
   * shared memory, so without this a thread that writes many tables would hold the arenas of them all.
   */
  release(): void {
    if (this.bytes.length > MAX_REUSED_BYTES) return;
    this.bytes.fill(0, this.kernels.arenaStart(), this.used);
    spare = { kernels: this.kernels, memory: this.memory };
  }

  perRow<T extends Elements>(type: ElementType<T>): T {
    return this.allocate(type, this.capacity);
  }

  copyOf<T extends Elements>(type: ElementType<T>, values: ArrayLike<T[number]>): T {
    const copy = this.allocate(type, values.length);
    (copy as { set(source: unknown): void }).set(values);
    return copy;
  }

  /** Gives the address of 10^0. */
  addressOfPowers(powers: PowersOfTen): number {
    return this.memo(powers, () => this.copyOf(BigInt64Array, powers.words).byteOffset + powers.zeroth);
  }

  /** Computes a value once for each key, so that a thousand fields on one dictionary hold it once. */
  memo<T>(key: unknown, compute: () => T): T {
    if (!this.memos.has(key)) this.memos.set(key, compute());
    return this.memos.get(key) as T;
  }
}

/** Gives the distance from an array of that size to the next. */
function blockBytes(size: number): number {
  return Math.ceil((size + PADDING_BYTES) / ALIGNMENT) * ALIGNMENT;
}
