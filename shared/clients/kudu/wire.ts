import protobuf from 'protobufjs';
import { headerAndBody, loadMessages } from '../../net/protobuf.js';
import type { Chunks } from '../../util/chunks.js';
import { framed } from '../../util/frames.js';

export const { encode, decode } = loadMessages(['shared', 'clients', 'kudu', 'kudu.proto'], Number);

export function requestFrame(header: object, body: Chunks): Chunks {
  return framed(headerAndBody(encode('RequestHeader', header), body));
}

export interface Response {
  callId: number;
  /** If this is true, `body` is an RpcError. */
  isError: boolean;
  body: Uint8Array;
  /** Sidecars are bulk data, which follows the body outside any message. */
  sidecars: Uint8Array[];
}

export function readResponse(frame: Buffer): Response {
  const reader = protobuf.Reader.create(frame);
  type Header = { callId: number; isError?: boolean; sidecarOffsets: number[] };
  const header = decode<Header>('ResponseHeader', reader.bytes());
  const rest = reader.bytes();
  const { callId, isError = false, sidecarOffsets: offsets } = header;
  const sidecars = offsets.map((offset, n) => rest.subarray(offset, offsets[n + 1]));
  return { callId, isError, body: rest.subarray(0, offsets[0]), sidecars };
}
