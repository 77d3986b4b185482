// Calls MIT Kerberos' GSS-API (RFC 2744) through koffi. The package `kerberos` will not do: its `wrap` replaces any
// message with SASL's choice of no protection, and it cannot give each login a keytab of its own.
import { promisify } from 'node:util';
import type * as Koffi from 'koffi';
import { UsageError } from '../../util/errors.js';
import { lazy, lazyPackage } from '../../util/lazy.js';

export const KRB5_OID = Buffer.from('2a864886f712010202', 'hex');
const NAME_TYPES = {
  user: Buffer.from('2a864886f71201020101', 'hex'),
  service: Buffer.from('2a864886f71201020104', 'hex'),
};
/** These flags request mutual authentication, replay detection, sequencing, privacy and integrity. */
const FLAGS = 2 | 4 | 8 | 16 | 32;
const INITIATE = 1;
const CONTINUE_NEEDED = 1;
const INDEFINITE = 0xffffffff;
const STATUS_KINDS = { major: 1, minor: 2 };

type Handle = bigint | null;
type Bytes = { length: number; value: unknown };
type Call = (...args: unknown[]) => number;

export class GssError extends Error {}

const SIGNATURES = {
  import_name: 'bytes *, oid *, _Out_ void **',
  display_name: 'void *, _Out_ bytes *, void *',
  release_name: '_Inout_ void **',
  acquire_cred_from: 'void *, uint32, oids *, int, pairs *, _Out_ void **, void *, void *',
  inquire_cred: 'void *, _Out_ void **, _Out_ uint32 *, void *, void *',
  release_cred: '_Inout_ void **',
  init_sec_context:
    'void *, _Inout_ void **, void *, oid *, uint32, uint32, void *, bytes *, void *, _Out_ bytes *, void *, void *',
  delete_sec_context: '_Inout_ void **, void *',
  wrap: 'void *, int, uint32, bytes *, void *, _Out_ bytes *',
  unwrap: 'void *, bytes *, _Out_ bytes *, _Out_ int *, void *',
  display_status: 'uint32, int, void *, _Inout_ uint32 *, _Out_ bytes *',
  release_buffer: '_Inout_ bytes *',
};

type Name = keyof typeof SIGNATURES;

function loadOrExplain<T>(load: () => T, what: string): T {
  try {
    return load();
  } catch {
    throw new UsageError(`Kerberos needs ${what}.`);
  }
}

const native = lazy(() => {
  const koffi = loadOrExplain(
    lazyPackage<typeof Koffi>('koffi'),
    'the optional package koffi. Install Rowmill again without --omit=optional, or run "npm install koffi" in its folder',
  );
  koffi.config({ async_stack_size: 1 << 20 });
  const library = loadOrExplain(
    // Node has an OpenSSL of its own, which the library must not be bound to.
    () => koffi.load('libgssapi_krb5.so.2', { deep: true }),
    "MIT's library libgssapi_krb5.so.2. Install the package libgssapi-krb5-2 (Debian) or krb5-libs (Red Hat)",
  );
  koffi.struct('bytes', { length: 'size_t', value: 'void *' });
  koffi.struct('oid', { length: 'uint32', value: 'void *' });
  koffi.struct('oids', { count: 'size_t', items: 'oid *' });
  koffi.struct('pair', { key: 'const char *', value: 'const char *' });
  koffi.struct('pairs', { count: 'uint32', items: 'pair *' });
  const calls = Object.fromEntries(
    Object.entries(SIGNATURES).map(([name, rest]) => [
      name,
      library.func(`uint32 gss_${name}(_Out_ uint32 *, ${rest})`),
    ]),
  ) as unknown as Record<Name, Call & { async: (...args: unknown[]) => void }>;
  return { koffi, calls };
});

function call(name: Name, ...args: unknown[]): void {
  const minor = [0];
  check(native().calls[name](minor, ...args), minor[0]);
}

/** Runs a call off the event loop, since it may wait for the KDC. It returns whether the exchange is complete. */
async function callAsync(name: Name, ...args: unknown[]): Promise<boolean> {
  const minor = [0];
  const major = await (promisify(native().calls[name].async) as (...all: unknown[]) => Promise<number>)(minor, ...args);
  if (major !== CONTINUE_NEEDED) check(major, minor[0]);
  return major === 0;
}

/** Throws for any status but success. GSS-API itself tolerates a repeated or out-of-sequence token. */
function check(major: number, minor: number): void {
  if (major === 0) return;
  const text = {} as Bytes;
  native().calls.display_status([0], minor || major, STATUS_KINDS[minor ? 'minor' : 'major'], null, [0], text);
  throw new GssError(takeBuffer(text).toString().replace(/\0$/, ''));
}

function bytesOf(value: Uint8Array): Bytes {
  return { length: value.length, value };
}

/** Copies what the library has allocated, and frees that. */
function takeBuffer(output: Bytes): Buffer {
  if (!output.length) return Buffer.alloc(0);
  const copy = Buffer.from(native().koffi.decode(output.value, 'uint8', Number(output.length)) as Uint8Array);
  call('release_buffer', output);
  return copy;
}

/** Frees a handle once its owner has been collected. */
const finalizers = new FinalizationRegistry((release: () => void) => release());

function ownedBy(owner: object, release: Name, ...more: unknown[]): [Handle] {
  const handle: [Handle] = [null];
  finalizers.register(owner, releaser(release, handle, more));
  return handle;
}

function releaser(release: Name, handle: [Handle], more: unknown[]): () => void {
  return () => {
    if (handle[0]) native().calls[release]([0], handle, ...more);
  };
}

function importName(owner: object, text: string, type: keyof typeof NAME_TYPES): Handle {
  const name = ownedBy(owner, 'release_name');
  call('import_name', bytesOf(Buffer.from(text)), bytesOf(NAME_TYPES[type]), name);
  return name[0];
}

/** A principal's tickets. */
export class GssCredential {
  readonly handle = ownedBy(this, 'release_cred');

  /** `store` takes MIT's keys, such as `client_keytab`. If it is empty, the user's own ticket cache is used. */
  static async acquire(principal: string | undefined, store: Record<string, string>): Promise<GssCredential> {
    const credential = new GssCredential();
    await callAsync('acquire_cred_from', ...credential.request(principal, store));
    return credential;
  }

  /** Says whose ticket the user's own cache holds, and for how long it is still valid. */
  static cached(principal?: string): { principal: string; secondsLeft: number } {
    const credential = new GssCredential();
    call('acquire_cred_from', ...credential.request(principal, {}));
    const name = ownedBy(credential, 'release_name');
    const seconds = [0];
    const text = {} as Bytes;
    call('inquire_cred', credential.handle[0], name, seconds, null, null);
    call('display_name', name[0], text, null);
    return { principal: takeBuffer(text).toString(), secondsLeft: seconds[0] };
  }

  private request(principal: string | undefined, store: Record<string, string>): unknown[] {
    const items = Object.entries(store).map(([key, value]) => ({ key, value }));
    const name = principal === undefined ? null : importName(this, principal, 'user');
    const mechanisms = { count: 1, items: [bytesOf(KRB5_OID)] };
    const pairs = items.length > 0 ? { count: items.length, items } : null;
    return [name, INDEFINITE, mechanisms, INITIATE, pairs, this.handle, null, null];
  }
}

/** A login to one server, which can protect messages once it is complete. Its methods throw `GssError`. */
export class GssContext {
  /** This becomes true once the server has proved its identity. */
  isComplete = false;
  private readonly handle = ownedBy(this, 'delete_sec_context', null);
  private readonly target: Handle;

  /** `service` is a host-based name, such as `HTTP@host`. */
  constructor(
    private readonly credential: GssCredential,
    service: string,
  ) {
    this.target = importName(this, service, 'service');
  }

  /** Takes the server's last token, and returns the next one to send, which may be empty. */
  async step(received?: Uint8Array): Promise<Buffer> {
    const token = {} as Bytes;
    const input = received ? bytesOf(received) : null;
    const inputs = [this.credential.handle[0], this.handle, this.target, bytesOf(KRB5_OID), FLAGS, 0, null, input];
    this.isComplete = await callAsync('init_sec_context', ...inputs, null, token, null, null);
    return takeBuffer(token);
  }

  wrap(message: Uint8Array, isPrivate: boolean): Buffer {
    const token = {} as Bytes;
    call('wrap', this.handle[0], Number(isPrivate), 0, bytesOf(message), null, token);
    return takeBuffer(token);
  }

  unwrap(token: Uint8Array, isPrivate: boolean): Buffer {
    const message = {} as Bytes;
    const wasPrivate = [0];
    call('unwrap', this.handle[0], bytesOf(token), message, wasPrivate, null);
    const content = takeBuffer(message);
    if (isPrivate && !wasPrivate[0]) throw new GssError('a message came without the encryption that was agreed');
    return content;
  }
}
