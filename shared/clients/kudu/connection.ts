import { RetriableError } from '../../net/retry.js';
import { openSocket } from '../../net/socket-reader.js';
import type { Chunks } from '../../util/chunks.js';
import { unlessAborted } from '../../util/signals.js';
import { Channel } from './channel.js';
import { connectionError, rpcError } from './errors.js';
import { type Login, negotiate } from './negotiation.js';
import { decode, type Response, readResponse, requestFrame } from './wire.js';

const NEGOTIATION_MS = 10_000;
/** An idle connection is closed after this long, well before the server would close it. */
const IDLE_MS = 30_000;

export interface Call {
  service: string;
  method: string;
  body: Chunks;
  timeoutMs: number;
  /** This id lets the server apply a call once, however often it is sent. */
  requestId?: { clientId: string; seqNo: number; firstIncompleteSeqNo: number; attemptNo: number };
}

type PendingCall = { resolve: (response: Response) => void; reject: (error: unknown) => void };

/** One connection to a server, which multiplexes calls. An idle one does not keep the process alive. */
export class Connection {
  private readonly ended = new AbortController();
  private readonly channel: Channel;
  private readonly ready: Promise<void>;
  private readonly waiting = new Map<number, PendingCall>();
  private nextCallId = 0;

  /** `address` is `host:port`. */
  constructor(
    private readonly address: string,
    login: Login,
  ) {
    const [, host, port] = /^\[?(.*?)]?:(\d+)$/.exec(address)!;
    const socket = openSocket({ host, port: Number(port) }).unref();
    socket.setTimeout(IDLE_MS, () => this.waiting.size === 0 && this.end(new Error('it was idle')));
    this.channel = new Channel(socket, (error) => this.end(error));
    const timer = setTimeout(() => this.end(new Error('it did not answer')), NEGOTIATION_MS).unref();
    const negotiated = new Promise((resolve) => socket.once('connect', resolve)).then(() =>
      negotiate(this.channel, { address, host }, login),
    );
    this.ready = unlessAborted(negotiated, [this.ended.signal])
      .then(
        () => {
          this.channel.onFrame = (frame) => {
            const response = readResponse(frame);
            this.waiting.get(response.callId)?.resolve(response);
          };
        },
        (error: unknown) => this.end(error),
      )
      .finally(() => clearTimeout(timer));
  }

  get isOpen(): boolean {
    return !this.ended.signal.aborted;
  }

  async call({ service, method, body, timeoutMs, requestId }: Call): Promise<Response> {
    const callId = this.nextCallId++;
    let timer: NodeJS.Timeout | undefined;
    try {
      const response = await new Promise<Response>((resolve, reject) => {
        this.ended.signal.throwIfAborted();
        this.waiting.set(callId, { resolve, reject });
        const late = `Kudu at ${this.address} did not answer ${method} within ${Math.ceil(timeoutMs / 1000)} s`;
        timer = setTimeout(() => reject(new RetriableError(late)), timeoutMs);
        const remoteMethod = { serviceName: service, methodName: method };
        const header = { callId, remoteMethod, timeoutMillis: Math.ceil(timeoutMs), requestId };
        void this.ready.then(() => this.isOpen && this.channel.send(requestFrame(header, body)));
      });
      if (response.isError) throw rpcError(this.address, decode('RpcError', response.body));
      return response;
    } finally {
      clearTimeout(timer);
      this.waiting.delete(callId);
    }
  }

  private end(cause: unknown): void {
    if (!this.isOpen) return;
    this.ended.abort(connectionError(this.address, cause));
    this.channel.close();
    for (const { reject } of this.waiting.values()) reject(this.ended.signal.reason);
  }
}
