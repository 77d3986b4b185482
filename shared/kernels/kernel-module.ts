import { readFileSync } from 'node:fs';
import type { Kernels } from '#kernels';
import { lazy } from '../util/lazy.js';
import { packagePath } from '../util/package-info.js';

export type { Kernels };

/** A WebAssembly memory that may grow, with its size in pages of 64 KiB. */
export interface KernelMemory {
  readonly buffer: SharedArrayBuffer;
  grow(pages: number): void;
}

export const PAGE_BYTES = 65_536;
const MAX_PAGES = 65_536;

// TypeScript declares WebAssembly only together with the DOM.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => KernelMemory;
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

const compiled = lazy(() => new WebAssembly.Module(readFileSync(packagePath('dist', 'kernels', 'kernels.wasm'))));

/** Instantiates the WebAssembly module that is built from `kernels/`, with a new memory of its own. */
export function instantiateKernels(): { kernels: Kernels; memory: KernelMemory } {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });
  return { kernels: new WebAssembly.Instance(compiled(), { env: { memory } }).exports, memory };
}
