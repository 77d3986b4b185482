import protobuf from 'protobufjs';
import { byteLength, type Chunks } from '../util/chunks.js';
import { packagePath } from '../util/package-info.js';

const LENGTH_DELIMITED = 2;

export interface Messages {
  /** Enums are given by name. */
  readonly encode: (name: string, message: object) => Uint8Array;
  /** A field that was not sent is absent, apart from a list, which is empty. */
  readonly decode: <T>(name: string, bytes: Uint8Array) => T;
}

/** Loads the messages of a .proto file in the package. `longs` is the type that 64-bit numbers are read as. */
export function loadMessages(path: readonly string[], longs: typeof Number | typeof String): Messages {
  const root = protobuf.loadSync(packagePath(...path));
  return {
    encode: (name, message) => {
      const type = root.lookupType(name);
      return type.encode(type.fromObject(message)).finish();
    },
    decode: <T>(name: string, bytes: Uint8Array) => {
      const type = root.lookupType(name);
      return type.toObject(type.decode(bytes), { longs, enums: String, arrays: true }) as T;
    },
  };
}

/** Encodes a length-delimited field without copying it. Fields have no order, so it may follow a whole message. */
export function bytesField(number: number, pieces: Chunks): Chunks {
  const head = protobuf.Writer.create().uint32((number << 3) | LENGTH_DELIMITED);
  return [head.uint32(byteLength(pieces)).finish(), ...pieces];
}

/** Starts a request as Kudu and HBase both do: the header and then the body, each after its length as a varint. */
export function headerAndBody(header: Uint8Array, body: Chunks): Chunks {
  return [protobuf.Writer.create().bytes(header).uint32(byteLength(body)).finish(), ...body];
}
