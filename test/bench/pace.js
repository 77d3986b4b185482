import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { kafkaBed } from '../beds/kafka.js';
import { flags, orders, rowmill } from './common.js';

const SECONDS = 20;
process.env.TMPDIR = flags.storage;
const bed = await kafkaBed({ BED_JAVA_FLAGS: '' });
let topics = 0;

/** The schedule's start on the broker's clock, by the median record. Half a row earlier, so that none is on a border. */
function startOf(times, rate) {
  let rows = 0;
  const starts = times
    .toSorted(([a], [b]) => a - b)
    .map(([ms, count]) => ms - (1000 * ((rows += count) - count / 2)) / rate);
  return starts.toSorted((a, b) => a - b)[starts.length >> 1];
}

/** The rate is counted from the times that the broker itself gave the records, in the schedule's seconds. */
function paced(name, rate, more = {}) {
  let topic;
  const base = () => {
    const settings = { 'kafka.brokers': bed.bootstrap, KAFKA_TOPIC: topic, KAFKA_MESSAGE_TYPE: 'csv', ...more };
    return rowmill(name, orders, rate * SECONDS, 'kafka', {
      cores: 2,
      workers: 3,
      settings,
      extent: ['--rate', String(rate), '--duration', `${SECONDS}s`],
    });
  };
  return {
    ...base(),
    command: (out) => [...base().command(out), '--manifest', join(bed.folder, 'manifest')],
    async before() {
      topic = `paced${++topics}`;
      await bed.java('create', topic, 'message.timestamp.type', 'LogAppendTime');
    },
    async after() {
      const { measures } = JSON.parse(readFileSync(join(bed.folder, 'manifest'), 'utf8'));
      const times = Object.entries(await bed.java('read', topic, 'times'));
      const start = startOf(times, rate);
      const counts = Array(SECONDS + 60).fill(0);
      for (const [ms, count] of times) counts[Math.max(0, Math.floor((ms - start) / 1000))] += count;
      const errors = counts.slice(0, SECONDS).map((count) => Math.abs(count / rate - 1));
      const { p50, p99 } = measures.sinks[0].latency;
      return { worst: 100 * Math.max(...errors), within: errors.filter((error) => error <= 0.02).length, p50, p99 };
    },
  };
}

export default {
  about: `Kafka 4.4.0, three workers, ${SECONDS} s`,
  cases: [
    { ...paced('warming the broker', 200_000), isWarmUp: true },
    paced('5 rows/s', 5),
    paced('50,000 rows/s', 50_000),
    paced('50,000 rows/s, at least once', 50_000, { KAFKA_DELIVERY: 'at-least-once' }),
  ],
  columns: { 'Seconds within 2%': 'within', 'Worst second, % off': 'worst', 'p50 ms': 'p50', 'p99 ms': 'p99' },
  ratios: [],
  stop: bed.stop,
};
