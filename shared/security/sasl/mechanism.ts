import type { Chunks } from '../../util/chunks.js';
import type { Password } from '../credentials.js';

/** Protects the messages that follow a login. */
export interface SecurityLayer {
  /** Gives as many tokens as the server's buffer makes necessary, each after its length in four bytes. */
  seal(message: Chunks): Chunks;
  /** Takes one token, without its length. */
  open(token: Uint8Array): Buffer;
}

/** How a protocol carries the messages of a login. */
export interface Conversation {
  /** Sends one, and gives the server's next. */
  ask(message: Buffer): Promise<Buffer>;
  /** Sends the last one, and waits until the server has accepted the login, if the protocol says that. */
  conclude(message: Buffer): Promise<unknown>;
}

/** The client's side of a SASL mechanism. */
export interface Mechanism {
  name: string;
  /** Who logs in. */
  user: string;
  run(conversation: Conversation): Promise<SecurityLayer | undefined>;
}

/** RFC 4616. */
export function plain({ user, password }: Password): Mechanism {
  return {
    name: 'PLAIN',
    user,
    run: async (conversation) => {
      await conversation.conclude(Buffer.from(`\0${user}\0${password}`));
      return undefined;
    },
  };
}
