import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packagePath } from '../shared/util/package-info.js';
import { withStartFunctionRun } from './run-start-function.js';

const FLAGS = [
  '--optimizeLevel 3 --runtime stub --noAssert --use abort= --bindings raw',
  // Warning 112 is about helpers that take a vector, and none of those is exported to JavaScript.
  '--disableWarning 112',
  // Shared memory can grow without detaching the typed arrays that are a batch's columns.
  '--enable simd,threads --importMemory --sharedMemory --initialMemory 1 --maximumMemory 65536',
].flatMap((flags) => flags.split(' '));
/** The size is in expressions. Node 20 inlines nothing in WebAssembly, so every helper has to be inlined here. */
const INLINED_UP_TO = 800;

/** Compiles the kernels and writes the types of their exports, unless nothing has changed. */
export async function compileKernels(source: string, target: string): Promise<void> {
  const inputs = [
    ...readdirSync(source).map((name) => join(source, name)),
    fileURLToPath(import.meta.url),
    fileURLToPath(new URL('run-start-function.js', import.meta.url)),
    packagePath('package.json'),
  ];
  const digest = inputs.reduce((hash, file) => hash.update(readFileSync(file)), createHash('sha256')).digest('hex');
  const stamp = join(target, 'source.sha256');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;

  const [asc, { default: binaryen }] = await Promise.all([
    import('assemblyscript/asc'),
    import('assemblyscript/binaryen'),
  ]);
  const outputs = new Map<string, string | Uint8Array>();
  const { error } = await asc.main(['index.ts', '--baseDir', source, '--outFile', 'kernels.wasm', ...FLAGS], {
    stderr: process.stderr,
    writeFile: (name, content) => void outputs.set(name, content),
  });
  if (error) throw error;

  const { Atomics, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SIMD128, SignExt } =
    binaryen.Features;
  const features = Atomics | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SIMD128 | SignExt;
  const module = binaryen.readBinary(outputs.get('kernels.wasm') as Uint8Array);
  module.setFeatures(features);
  binaryen.setAlwaysInlineMaxSize(INLINED_UP_TO);
  module.runPasses(['inlining-optimizing']);
  const assemble = (text: string): Uint8Array => {
    const parsed = binaryen.parseText(text);
    parsed.setFeatures(features);
    // These passes drop a start function that is no longer called, and the zeros of the data.
    binaryen.setZeroFilledMemory(true);
    parsed.runPasses(['remove-unused-module-elements', 'memory-packing']);
    return parsed.emitBinary();
  };

  mkdirSync(target, { recursive: true });
  writeFileSync(join(target, 'kernels.wasm'), assemble(withStartFunctionRun(module.emitText(), assemble)));
  writeFileSync(join(target, 'kernels.d.ts'), exportedFunctions(String(outputs.get('kernels.d.ts'))));
  writeFileSync(stamp, digest);
}

function exportedFunctions(declarations: string): string {
  const members = [...declarations.matchAll(/export function (.*);/g)].map(
    ([, signature]) => `  ${signature.replace(/\((.*)\): /, ': ($1) => ')};\n`,
  );
  return `export interface Kernels {\n${members.join('')}}\n`;
}
