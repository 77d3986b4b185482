import protobuf from 'protobufjs';
import type { Address } from '../../net/address.js';
import { CallSocket } from '../../net/call-socket.js';
import { headerAndBody, loadMessages } from '../../net/protobuf.js';
import { byteLength, type Chunks } from '../../util/chunks.js';
import { framed } from '../../util/frames.js';
import { faultOf, type RemoteException } from './errors.js';
import { type Login, logIn } from './login.js';

/** 64-bit numbers are read as text, because a scanner's id uses all 64 bits. */
export const { encode, decode } = loadMessages(['shared', 'clients', 'hbase', 'hbase.proto'], String);

const CELL_CODEC = 'org.apache.hadoop.hbase.codec.KeyValueCodec';

export type Service = 'ClientService' | 'MasterService';

export interface Call {
  method: string;
  body: Chunks;
  cells?: Chunks;
}

export interface Reply {
  body: Uint8Array;
  cells: Buffer;
}

type ResponseHeader = { callId: number; exception?: RemoteException };

/** One connection to one service of a server. */
export class Connection {
  private readonly socket: CallSocket;

  constructor(address: Address, serviceName: Service, login: Login) {
    const { credentials } = login;
    const header = encode('ConnectionHeader', {
      // With Kerberos, this field would name another user to act as.
      user: credentials.usesKerberos ? undefined : { effectiveUser: login.user },
      serviceName,
      cellBlockCodecClass: CELL_CODEC,
    });
    this.socket = new CallSocket(address, {
      tls: login.isTls ? credentials.tls() : undefined,
      callIdOf,
      greet: async (socket) => {
        const layer = await logIn(socket, address.host, login);
        // The reference guide gives this length as a varint. Servers read four bytes.
        socket.write(layer?.seal(framed([header])) ?? framed([header]));
        return layer;
      },
    });
  }

  get isOpen(): boolean {
    return this.socket.isOpen;
  }

  async call({ method, body, cells = [] }: Call, timeoutMs: number): Promise<Reply> {
    const cellBlock = cells.length > 0 ? { length: byteLength(cells) } : undefined;
    const header = { methodName: method, hasParameter: true, cellBlock, timeoutMs: Math.ceil(timeoutMs) };
    const request = (callId: number): Chunks => [
      ...headerAndBody(encode('RequestHeader', { ...header, callId }), body),
      ...cells,
    ];
    const frame = await this.socket.call(request, timeoutMs);
    const reader = protobuf.Reader.create(frame);
    const { exception } = decode<ResponseHeader>('ResponseHeader', reader.bytes());
    if (exception) throw faultOf(exception);
    return { body: reader.bytes(), cells: frame.subarray(reader.pos) };
  }
}

/** A server refuses a connection by sending an exception with a negative call id. */
function callIdOf(frame: Buffer): number {
  const { callId, exception } = decode<ResponseHeader>('ResponseHeader', protobuf.Reader.create(frame).bytes());
  if (callId < 0 && exception) throw faultOf(exception);
  return callId;
}
