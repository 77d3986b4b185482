import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import * as tls from 'node:tls';
import type { Chunks } from '../../util/chunks.js';
import { FrameReader } from '../../util/frames.js';

/** This is above Kudu's own limit for a message. */
const MAX_FRAME_BYTES = 256 * 1024 * 1024;

/** A socket that carries frames, in the clear at first and then perhaps through TLS. */
export class Channel {
  onFrame: (frame: Buffer) => void = () => {};
  private readonly frames = new FrameReader(MAX_FRAME_BYTES);
  private secured: { tls: tls.TLSSocket; carrier: Duplex } | undefined;

  /** `onEnd` may be called more than once. */
  constructor(
    readonly socket: Socket,
    private readonly onEnd: (error: unknown) => void,
  ) {
    socket.on('data', (chunk: Buffer) => (this.secured ? this.secured.carrier.push(chunk) : this.receive(chunk)));
    socket.on('error', onEnd);
    socket.on('close', () => onEnd(new Error('it closed the connection')));
  }

  send(pieces: Chunks, onSent?: () => void): void {
    const stream = this.secured?.tls ?? this.socket;
    stream.cork();
    for (const [n, piece] of pieces.entries()) stream.write(piece, n === pieces.length - 1 ? onSent : undefined);
    stream.uncork();
  }

  close(): void {
    this.secured?.tls.destroy();
    this.socket.destroy();
  }

  /**
   * Runs the TLS handshake inside Kudu's own messages, which `send` and `receive` carry. With `thenEncrypt`, all that
   * follows uses TLS. It returns the certificate unchecked: Kudu's servers sign their own, and Kerberos vouches for it.
   */
  async tlsHandshake(
    send: (flight: Buffer) => void,
    receive: () => Promise<Uint8Array>,
    thenEncrypt: boolean,
  ): Promise<Buffer> {
    let flight: Buffer[] | undefined = [];
    let isDone = false;
    let wake = (): void => {};
    const carrier = new Duplex({
      read: () => {},
      write: (chunk: Buffer, _encoding, done) => {
        if (flight) flight.push(chunk);
        else this.socket.write(chunk);
        wake();
        done();
      },
    });
    const session = tls.connect({ socket: carrier, rejectUnauthorized: false });
    session.on('error', this.onEnd).on('data', (chunk: Buffer) => this.receive(chunk));
    session.once('secureConnect', () => {
      isDone = true;
      wake();
    });
    for (;;) {
      // In TLS 1.3 the client sends the last flight, which gets no reply.
      while (flight.length === 0 && !(isDone && session.getProtocol() !== 'TLSv1.3'))
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      await yieldToEvents();
      if (flight.length > 0) send(Buffer.concat(flight.splice(0)));
      if (isDone) break;
      carrier.push(await receive());
    }
    const { raw } = session.getPeerCertificate();
    if (thenEncrypt) {
      flight = undefined;
      this.secured = { tls: session, carrier };
    } else session.destroy();
    return raw;
  }

  private receive(chunk: Buffer): void {
    try {
      for (const frame of this.frames.push(chunk)) this.onFrame(frame);
    } catch (error) {
      this.onEnd(error);
    }
  }
}
