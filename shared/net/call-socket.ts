import type { SecureContext } from 'node:tls';
import type { SecurityLayer } from '../security/sasl/mechanism.js';
import type { Chunks } from '../util/chunks.js';
import { RunError } from '../util/errors.js';
import { FrameReader, framed } from '../util/frames.js';
import type { Address } from './address.js';
import { CONNECT_TIMEOUT_MS, silence, socketError, watched } from './retrying-client.js';
import { SocketReader } from './socket-reader.js';

const MAX_FRAME_BYTES = 256 * 1024 * 1024;

export interface CallProtocol {
  tls: SecureContext | undefined;
  /** Returns the id of the call that a frame answers. It throws if the frame fails the whole connection. */
  callIdOf: (frame: Buffer) => number;
  /** Runs the handshake before the first call, and returns any security layer that later bytes must go through. */
  greet?: (reader: SocketReader) => Promise<SecurityLayer | undefined>;
}

/** A connection that multiplexes calls, each of them one frame. An idle one does not keep the process alive. */
export class CallSocket {
  readonly name: string;
  private readonly reader: SocketReader;
  private readonly waiting = new Map<number, { resolve: (frame: Buffer) => void; reject: (error: unknown) => void }>();
  /** This resolves when the handshake has ended, even if it failed. */
  private readonly handshake: Promise<void>;
  private layer: SecurityLayer | undefined;
  private lastCallId = 0;
  private fault: unknown;

  constructor(address: Address, { tls, callIdOf, greet = async () => undefined }: CallProtocol) {
    this.reader = new SocketReader(address, tls);
    this.name = this.reader.name;
    const socket = this.reader.socket.unref();
    this.handshake = greet(this.reader).then(
      (layer) => this.listen(layer, callIdOf),
      (error: unknown) => this.close(error),
    );
    setTimeout(
      () => socket.connecting && this.close(silence(this.name, CONNECT_TIMEOUT_MS)),
      CONNECT_TIMEOUT_MS,
    ).unref();
  }

  get isOpen(): boolean {
    return this.fault === undefined;
  }

  /** Sends a call and returns its answer. If the server does not answer in time, the connection is closed. */
  async call(request: (callId: number) => Chunks, timeoutMs: number): Promise<Buffer> {
    const callId = ++this.lastCallId;
    const answer = new Promise<Buffer>((resolve, reject) => {
      if (!this.isOpen) throw this.fault;
      this.waiting.set(callId, { resolve, reject });
      this.write(framed(request(callId)));
    });
    return this.withTimeout(answer, timeoutMs).finally(() => this.waiting.delete(callId));
  }

  /** Sends bytes that get no answer, and resolves when the operating system has them. */
  tell(chunks: Chunks, timeoutMs: number): Promise<void> {
    const sent = new Promise<void>((resolve, reject) =>
      this.write(chunks, (error) => (error ? reject(this.fault ?? socketError(this.name, error)) : resolve())),
    );
    return this.withTimeout(sent, timeoutMs);
  }

  close(fault: unknown): void {
    this.fault ??= fault;
    this.reader.close();
    for (const { reject } of this.waiting.values()) reject(this.fault);
  }

  private write(message: Chunks, onSent?: (error?: Error | null) => void): void {
    const { socket } = this.reader;
    this.handshake
      .then(() => {
        const chunks = this.layer?.seal(message) ?? message;
        socket.cork();
        for (const [n, chunk] of chunks.entries()) socket.write(chunk, n === chunks.length - 1 ? onSent : undefined);
        socket.uncork();
      })
      .catch((error: unknown) => this.close(socketError(this.name, error)));
  }

  private listen(layer: SecurityLayer | undefined, callIdOf: CallProtocol['callIdOf']): void {
    const tokens = new FrameReader(MAX_FRAME_BYTES);
    const frames = new FrameReader(MAX_FRAME_BYTES);
    this.layer = layer;
    this.reader.handOver(
      (chunk) => {
        try {
          for (const bytes of layer ? tokens.push(chunk).map((token) => layer.open(token)) : [chunk])
            for (const frame of frames.push(bytes)) this.waiting.get(callIdOf(frame))?.resolve(frame);
        } catch (error) {
          this.close(error instanceof RunError ? error : socketError(this.name, error));
        }
      },
      (fault) => this.close(fault),
    );
  }

  private withTimeout<T>(waiting: Promise<T>, ms: number): Promise<T> {
    return watched(waiting, ms, () => this.close(silence(this.name, ms)));
  }
}
