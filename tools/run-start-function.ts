// The kernels fill their tables in the module's start function, which would cost every instance some milliseconds.
// The build runs it instead, and keeps the memory and the globals that it leaves.

const PAGE_BYTES = 65_536;
const GLOBAL_BYTES = 16;
const START = /^ \(start (\S+)\)\n/m;
const DATA = /^ \(data .*\n/gm;
const MUTABLE_GLOBAL = /^ \(global (\S+) \(mut (\w+)\) .*$/gm;

// TypeScript declares WebAssembly only together with the DOM.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: object) => { buffer: SharedArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: { saveGlobals(): void } };
};

/** Takes and gives a module in the text format as Binaryen prints it. `assemble` turns such text into bytes. */
export function withStartFunctionRun(text: string, assemble: (text: string) => Uint8Array): string {
  if (!START.test(text)) return text;
  const [, pages, maximum] = /\(memory \S+ (\d+) (\d+) shared\)/.exec(text)!.map(Number);
  const end = pages * PAGE_BYTES;
  // JavaScript cannot read a vector global, so the module stores each global in one more page.
  const stores = [...text.matchAll(MUTABLE_GLOBAL)].map(
    ([, name, type], n) => `(${type}.store (i32.const ${end + n * GLOBAL_BYTES}) (global.get ${name}))`,
  );
  const probe = assemble(withField(text, `(func (export "saveGlobals") ${stores.join(' ')})`));
  const memory = new WebAssembly.Memory({ initial: pages + 1, maximum, shared: true });
  new WebAssembly.Instance(new WebAssembly.Module(probe), { env: { memory } }).exports.saveGlobals();
  const bytes = Buffer.from(memory.buffer);

  let count = 0;
  const rest = text
    .replace(START, '')
    .replace(DATA, '')
    .replace(MUTABLE_GLOBAL, (_, name: string, type: string) => {
      const value = literal(type, bytes.subarray(end + count++ * GLOBAL_BYTES));
      return ` (global ${name} (mut ${type}) (${type}.const ${value}))`;
    });
  return withField(rest, `(data (i32.const 0) "${bytes.toString('hex', 0, end).replace(/../g, '\\$&')}")`);
}

function withField(module: string, field: string): string {
  const end = module.lastIndexOf('\n)');
  return `${module.slice(0, end)}\n ${field}${module.slice(end)}`;
}

function literal(type: string, bytes: Buffer): string {
  if (type === 'i32') return String(bytes.readInt32LE());
  if (type === 'i64') return String(bytes.readBigInt64LE());
  if (type === 'v128') return `i8x16 ${bytes.subarray(0, GLOBAL_BYTES).join(' ')}`;
  const value = type === 'f32' ? bytes.readFloatLE() : bytes.readDoubleLE();
  return Object.is(value, -0) ? '-0' : String(value).replace('Infinity', 'inf').replace('NaN', 'nan');
}
