import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type SecureContext } from 'node:tls';
import type { Chunks } from '../util/chunks.js';
import { type Address, addressText } from './address.js';
import { silence, socketError, watched } from './retrying-client.js';
import { trace } from './trace.js';

/** With TLS, the certificate and its host name are checked, whatever NODE_TLS_REJECT_UNAUTHORIZED says. */
export function openSocket(address: Address, secureContext?: SecureContext): Socket {
  const [host, port] = [address.host.replace(/^\[|]$/g, ''), address.port];
  const socket = secureContext
    ? connectTls({ host, port, secureContext, servername: isIP(host) ? undefined : host, rejectUnauthorized: true })
    : connect(port, host);
  trace({ step: 'socket', server: addressText(address), socket });
  return socket.setNoDelay().setKeepAlive(true, 30_000);
}

/** A socket for protocols that ask and then wait for the answer. */
export class SocketReader {
  readonly name: string;
  readonly socket: Socket;
  private chunks: Buffer[] = [];
  private fault: Error | undefined;
  private wake = (): void => {};
  private receive = (chunk: Buffer): void => {
    this.chunks.push(chunk);
    this.wake();
  };

  constructor(address: Address, tls?: SecureContext) {
    this.name = addressText(address);
    this.socket = openSocket(address, tls);
    this.socket.on('data', (chunk: Buffer) => this.receive(chunk));
    this.socket.on('error', (error) => this.close(socketError(this.name, error)));
    this.socket.on('close', () => this.close());
  }

  write(chunks: Chunks): void {
    this.socket.write(Buffer.concat(chunks));
  }

  /** Waits until `parse` gives the length of what it has used of the bytes so far, with its result. */
  read<T>(parse: (bytes: Buffer) => [length: number, result: T] | undefined, timeoutMs: number): Promise<T> {
    return watched(this.parsed(parse), timeoutMs, () => this.close(silence(this.name, timeoutMs)));
  }

  /** A message that follows its length in four bytes. */
  readFrame(mostBytes: number, timeoutMs: number): Promise<Buffer> {
    return this.read((bytes) => {
      if (bytes.length < 4) return undefined;
      const end = 4 + bytes.readUInt32BE();
      if (end > mostBytes) throw socketError(this.name, new Error('it speaks another protocol'));
      return bytes.length < end ? undefined : [end, bytes.subarray(4, end)];
    }, timeoutMs);
  }

  /** In place of any further `read`. */
  handOver(onData: (chunk: Buffer) => void, onEnd: (fault: Error) => void): void {
    this.receive = onData;
    for (const chunk of this.chunks.splice(0)) onData(chunk);
    this.wake = () => {
      this.wake = () => {};
      onEnd(this.fault!);
    };
    if (this.fault) this.wake();
  }

  close(fault = socketError(this.name, new Error('it closed the connection'))): void {
    this.fault ??= fault;
    this.socket.destroy();
    this.wake();
  }

  private async parsed<T>(parse: (bytes: Buffer) => [number, T] | undefined): Promise<T> {
    for (;;) {
      const bytes = Buffer.concat(this.chunks);
      const [length, result] = parse(bytes) ?? [];
      this.chunks = [bytes.subarray(length)];
      if (length !== undefined) return result as T;
      if (this.fault) throw this.fault;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
  }
}
