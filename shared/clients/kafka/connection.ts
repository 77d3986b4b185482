import type { SecureContext } from 'node:tls';
import type { Address } from '../../net/address.js';
import { CallSocket } from '../../net/call-socket.js';
import { CONNECT_TIMEOUT_MS } from '../../net/retrying-client.js';
import { trace } from '../../net/trace.js';
import type { Mechanism } from '../../security/sasl/mechanism.js';
import type { Chunks } from '../../util/chunks.js';
import { RunError } from '../../util/errors.js';
import { framed } from '../../util/frames.js';
import { ByteReader } from '../../util/varint.js';
import { API_VERSIONS, type Api, SASL_AUTHENTICATE, SASL_HANDSHAKE } from './apis.js';
import { int16, int32, nullableText, skipTags, struct } from './codec.js';
import { CODES } from './errors.js';

const HEADER = struct({ key: int16, version: int16, correlationId: int32, clientId: nullableText });

/** A connection is replaced after this share of its login's lifetime, before the broker would close it. */
const USED_SHARE = 0.7;

export interface Security {
  tls?: () => SecureContext;
  mechanism?: (host: string) => Mechanism;
}

/** One connection to a broker, which takes one call at a time. */
export class Connection {
  private readonly socket: CallSocket;
  private readonly served: Promise<{ key: number; minVersion: number; maxVersion: number }[]>;
  private expiry = Number.POSITIVE_INFINITY;

  constructor(address: Address, { tls, mechanism }: Security) {
    const login = mechanism?.(address.host);
    this.socket = new CallSocket(address, { tls: tls?.(), callIdOf: (frame) => frame.readInt32BE() });
    this.served = this.exchange(API_VERSIONS, {}, CONNECT_TIMEOUT_MS).then(async ({ apis }) => {
      if (login) await this.logIn(login);
      return apis;
    });
    this.served.catch((error: unknown) => this.socket.close(error));
  }

  get isOpen(): boolean {
    return this.socket.isOpen && performance.now() < this.expiry;
  }

  async call<Request, Response>(api: Api<Request, Response>, request: Request, timeoutMs: number): Promise<Response> {
    await this.checkServed(api);
    return this.exchange(api, request, timeoutMs);
  }

  /** Sends a request that gets no answer. */
  async tell<Request, Response>(api: Api<Request, Response>, request: Request, timeoutMs: number): Promise<void> {
    await this.checkServed(api);
    await this.socket.tell(framed(encoded(api, request, 0)), timeoutMs);
  }

  private async logIn(mechanism: Mechanism): Promise<void> {
    const broker = `the Kafka broker ${this.socket.name}`;
    const detail = `${mechanism.name} as ${mechanism.user}`;
    const { errorCode, mechanisms } = await this.exchange(
      SASL_HANDSHAKE,
      { mechanism: mechanism.name },
      CONNECT_TIMEOUT_MS,
    );
    if (errorCode === CODES.UNSUPPORTED_SASL_MECHANISM)
      throw new RunError(
        `${broker} takes ${mechanisms.join(', ')}, and not ${mechanism.name}. Check kafka.sasl.mechanism.`,
      );
    if (errorCode !== 0)
      throw new RunError(`${broker} takes no login at that port. Check kafka.brokers and kafka.security.protocol.`);
    const ask = async (authBytes: Buffer): Promise<Buffer> => {
      const reply = await this.exchange(SASL_AUTHENTICATE, { authBytes }, CONNECT_TIMEOUT_MS);
      const keys = mechanism.name === 'GSSAPI' ? 'kafka.sasl.kerberos.service.name' : 'kafka.user and kafka.password';
      if (reply.errorCode !== 0)
        throw new RunError(`${broker} refuses ${detail} (${reply.errorMessage}). Check ${keys}.`);
      if (reply.sessionLifetimeMs > 0) this.expiry = performance.now() + USED_SHARE * reply.sessionLifetimeMs;
      return reply.authBytes;
    };
    // Kafka uses TLS, and none of SASL's security layers.
    await mechanism.run({ ask, conclude: ask });
    trace({ step: 'login', server: this.socket.name, detail });
  }

  private async checkServed({ name, key, version }: { name: string; key: number; version: number }): Promise<void> {
    if ((await this.served).some((api) => api.key === key && api.minVersion <= version && version <= api.maxVersion))
      return;
    throw new RunError(
      `the Kafka broker ${this.socket.name} does not serve version ${version} of ${name}. Rowmill needs Kafka 2.5 or later.`,
    );
  }

  private async exchange<Request, Response>(
    api: Api<Request, Response>,
    request: Request,
    timeoutMs: number,
  ): Promise<Response> {
    const reader = new ByteReader((await this.socket.call((id) => encoded(api, request, id), timeoutMs)).subarray(4));
    if (api.isFlexible) skipTags(reader);
    return api.response.read(reader);
  }
}

function encoded<Request, Response>(api: Api<Request, Response>, request: Request, correlationId: number): Chunks {
  const pieces: Uint8Array[] = [];
  HEADER.write({ ...api, correlationId, clientId: 'rowmill' }, pieces);
  if (api.isFlexible) pieces.push(Buffer.of(0));
  api.request.write(request, pieces);
  return pieces;
}
