import { connect, createServer } from 'node:net';
import { FrameReader, framed } from '../../dist/shared/util/frames.js';
import { control, javaBed } from './stores.js';

export const API_KEYS = { produce: 0, endTxn: 26, txnOffsetCommit: 28 };

/** A broker, with Kafka's own Java clients to read and prepare it. */
export async function kafkaBed(env) {
  const bed = await javaBed('kafka', env);
  const java = async (...words) => JSON.parse(await control(bed, words.join(' ')));
  return {
    ...bed,
    java,
    /** As a read_committed consumer sees them. */
    records: async (topic) =>
      (await java('read', topic, 'all')).map((record) => ({ ...record, value: Buffer.from(record.value, 'base64') })),
    keys: (topic) => java('read', topic, 'keys'),
    /**
     * Stands at the address that the listener `relayed` advertises. `intercept` gets each request's API key, and
     * `pass`, which sends it on and resolves when the broker has answered. The client gets that once `intercept` ends.
     */
    async relay(intercept) {
      const sockets = new Set();
      const server = createServer((client) => {
        const broker = connect(Number(bed.relayed.split(':')[1]), '127.0.0.1');
        const [requests, replies] = [new FrameReader(1e9), new FrameReader(1e9)];
        const awaited = [];
        let queue = Promise.resolve();
        broker.on('data', (chunk) => replies.push(chunk).map((frame) => awaited.shift()(frame)));
        const handle = async (frame) => {
          let reply;
          const pass = () => {
            broker.write(Buffer.concat(framed([frame])));
            return (reply = new Promise((resolve) => awaited.push(resolve)));
          };
          if ((await intercept(frame.readInt16BE(), pass)) === 'cut') return void client.destroy();
          client.write(Buffer.concat(framed([await (reply ?? pass())])));
        };
        client.on('data', (chunk) => requests.push(chunk).map((frame) => (queue = queue.then(() => handle(frame)))));
        for (const socket of [client, broker]) sockets.add(socket.setNoDelay().on('error', () => {}));
      });
      await new Promise((resolve) => server.listen(Number(bed.relayPort), '127.0.0.1', resolve));
      return () => {
        for (const socket of sockets) socket.destroy();
        return new Promise((resolve) => server.close(resolve));
      };
    },
  };
}
