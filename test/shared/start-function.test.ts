import binaryen from 'assemblyscript/binaryen';
import { expect, test } from 'vitest';
import { withStartFunctionRun } from '../../tools/run-start-function.js';

function parse(text) {
  const module = binaryen.parseText(text);
  module.setFeatures(binaryen.Features.SIMD128 | binaryen.Features.Atomics);
  return module;
}

test('a module whose start function the build has run begins with the same memory and globals', () => {
  const text = parse(`(module
    (import "env" "memory" (memory 1 8 shared))
    (global $long (mut i64) (i64.const 0))
    (global $double (mut f64) (f64.const 0))
    (global $vector (mut v128) (v128.const i64x2 0 0))
    (data (i32.const 100) "kept")
    (func $start
      (i32.store (i32.const 65532) (i32.const 0x01020304))
      (global.set $long (i64.const -9007199254740993))
      (global.set $double (f64.const -0))
      (global.set $vector (i32x4.splat (i32.const -2))))
    (func (export "read") (result i64) (global.get $long))
    (func (export "readDouble") (result f64) (global.get $double))
    (func (export "readLane") (result i32) (i32x4.extract_lane 3 (global.get $vector)))
    (start $start))`).emitText();
  const assemble = (source) => parse(source).emitBinary();
  const changed = withStartFunctionRun(text, assemble);
  expect(changed).not.toContain('(start');
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 8, shared: true });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(assemble(changed)), { env: { memory } });
  const bytes = Buffer.from(memory.buffer);
  expect([bytes.toString('latin1', 100, 104), bytes.readInt32LE(65532)]).toEqual(['kept', 0x01020304]);
  expect([exports.read(), exports.readDouble(), exports.readLane()]).toEqual([-9007199254740993n, -0, -2]);
});
