import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';
import { RunError } from '../../util/errors.js';
import type { Password } from '../credentials.js';
import type { Mechanism } from './mechanism.js';

/** This header asks for no channel binding, and names no other user to act as. */
const HEADER = 'n,,';
/** Fewer iterations would let a false server guess the password cheaply, and more would stall the thread. */
const ITERATIONS = { min: 4096, max: 1_000_000 };

/** Implements SCRAM (RFC 5802). Like Kafka, it uses the password as typed, without normalising it. */
export function scram(bits: 256 | 512, { user, password }: Password, ownNonce?: string): Mechanism {
  const hash = `sha${bits}`;
  const hmac = (key: Buffer, text: string): Buffer => createHmac(hash, key).update(text).digest();
  return {
    name: `SCRAM-SHA-${bits}`,
    user,
    run: async (conversation) => {
      const nonce = ownNonce ?? randomBytes(18).toString('hex');
      const first = `n=${user.replaceAll('=', '=3D').replaceAll(',', '=2C')},r=${nonce}`;
      const challenge = (await conversation.ask(Buffer.from(HEADER + first))).toString();
      const [, combinedNonce = '', salt, count] = /^r=([^,]+),s=([^,]+),i=(\d+)/.exec(challenge) ?? [];
      const iterations = Number(count);
      if (!combinedNonce.startsWith(nonce) || iterations < ITERATIONS.min || iterations > ITERATIONS.max)
        throw new RunError("the server's SCRAM challenge is not a safe one.");
      const salted = pbkdf2Sync(password, Buffer.from(salt, 'base64'), iterations, bits / 8, hash);
      const last = `c=${Buffer.from(HEADER).toString('base64')},r=${combinedNonce}`;
      const exchange = [first, challenge, last].join();
      const key = hmac(salted, 'Client Key');
      const signature = hmac(createHash(hash).update(key).digest(), exchange);
      const proof = Buffer.from(key.map((byte, n) => byte ^ signature[n])).toString('base64');
      const [verdict] = (await conversation.ask(Buffer.from(`${last},p=${proof}`))).toString().split(',');
      if (verdict !== `v=${hmac(hmac(salted, 'Server Key'), exchange).toString('base64')}`)
        throw new RunError(`the server does not prove that it knows the password of ${user}.`);
      return undefined;
    },
  };
}
