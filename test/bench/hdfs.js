import { readdirSync, rmSync, statSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { hdfsBed, s3Bed } from '../beds/stores.js';
import { flags, memory, orders, rowmill, runCase, speed } from './common.js';

const rows = Number(flags.rows ?? 10_000_000);
const SLOW_BYTES_PER_MS = 30_000;
// The servers keep their data on the benchmark's storage, and get the JVM's best compiler.
process.env.TMPDIR = flags.storage;
const [bed, s3] = await Promise.all([hdfsBed({ BED_JAVA_FLAGS: '' }), s3Bed()]);

const finished = join(bed.folder, 'finished');
await runCase(rowmill('', orders, rows, 'csv'), finished);
const files = readdirSync(finished).filter((name) => name.endsWith('.csv'));
const bytes = files.reduce((sum, name) => sum + statSync(join(finished, name)).size, 0);

const onEmptyFolder = {
  before: async () => {
    await bed.remove('/bench');
    // The DataNode frees the blocks at its next heartbeats.
    await sleep(6000);
  },
  after: async () => ({ MB: (await bed.call('GET', '/bench', 'GETCONTENTSUMMARY')).ContentSummary.length / 1e6 }),
};

function curl(name, atOnce) {
  const uploads = files.flatMap((file) => [
    '-T',
    join(finished, file),
    `http://${bed.http}/webhdfs/v1/bench/${file}?op=CREATE&user.name=${bed.user}`,
  ]);
  const command = () => [
    'curl',
    '-sSLf',
    '--noproxy',
    '*',
    '-Z',
    '--parallel-immediate',
    '--parallel-max',
    String(atOnce),
    ...uploads,
  ];
  return { name, cores: 2, rows, warmMB: bytes / 1e6, command, ...onEmptyFolder };
}

function ours(name, threads, count = rows, settings = {}) {
  const all = { ...bed.settings, HDFS_FILE_PATH: '/bench', ...settings };
  return {
    ...rowmill(name, orders, count, 'hdfs-csv', { cores: 2, threads, warmMB: bytes / 1e6, settings: all }),
    ...onEmptyFolder,
  };
}

/** Takes uploads at 30 MB/s each, and has redirects come back to it. */
async function slowly(origin) {
  const server = createServer((incoming, response) => {
    const [, to = origin, path] = /^(?:\/via\/([^/]+))?(.*)$/.exec(incoming.url);
    const { method, headers } = incoming;
    const outgoing = request(`http://${to}${path}`, { method, headers }, (reply) => {
      if (reply.headers.location) reply.headers.location = reply.headers.location.replace('http://', `${url}/via/`);
      reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    });
    async function* throttled() {
      let due = performance.now();
      for await (const chunk of incoming) {
        due += chunk.length / SLOW_BYTES_PER_MS;
        if (due > performance.now()) await sleep(due - performance.now());
        yield chunk;
      }
    }
    pipeline(throttled, outgoing).catch(() => response.destroy());
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve).unref());
  const url = `http://127.0.0.1:${server.address().port}`;
  return url;
}

const slowHdfs = { 'hdfs.uri': await slowly(bed.http) };
const slowS3 = {
  ...s3.place('bench').settings,
  's3.endpoint': await slowly(new URL(s3.endpoint).host),
  DELETE_PREVIOUS: true,
};
const inOneFile = (count) => ({
  extent: ['--rows-per-iteration', String(count)],
  cores: 2,
  threads: 1,
  settings: slowS3,
});
const SLOW = [
  ['slow HDFS', rows / 10],
  ['slow HDFS, five times the rows', rows / 2],
].flatMap(([name, count]) => [
  { ...ours(name, 1, count, slowHdfs), once: true },
  { ...rowmill(name.replace('HDFS', 'S3'), orders, count, 's3-csv', inOneFile(count)), once: true },
]);

export default {
  about: 'Hadoop 3.4.2, S3Proxy 4.1.0',
  cases: [curl('curl', 1), ours('HDFS', 1), curl('curl, two at once', 2), ours('HDFS, two threads', 2), ...SLOW],
  ratios: [
    ['Speed', speed, 'HDFS', 'curl'],
    ['Speed', speed, 'HDFS, two threads', 'curl, two at once'],
    ['Peak memory', memory, 'slow HDFS', 'HDFS'],
    ...['HDFS', 'S3'].map((store) => ['Peak memory', memory, `slow ${store}, five times the rows`, `slow ${store}`]),
  ],
  async stop() {
    rmSync(finished, { recursive: true });
    await Promise.all([bed.stop(), s3.stop()]);
  },
};
