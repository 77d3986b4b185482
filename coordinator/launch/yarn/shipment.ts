import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { WebHdfs } from '../../../shared/stores/webhdfs/client.js';
import { readFlagFile } from '../../../shared/util/flag-file.js';
import { archiveOf, packageFiles } from './worker-package.js';

/** The files in HDFS that all launches share. Each is named after a digest of its content. */
export interface Runtime {
  node: string;
  archive: string;
}

/** Uploads the Node binary and the worker's archive, unless the folder already has them. */
export async function shipRuntime(
  client: WebHdfs,
  folder: string,
  nodePath: string,
  notify: (message: string) => void,
): Promise<Runtime> {
  const files = packageFiles();
  const digest = createHash('sha256');
  for (const [name, path] of files) digest.update(`${name}\0`).update(readFileSync(path));
  const runtime = {
    node: `node-${createHash('sha256').update(readFlagFile('yarn.node.path', nodePath)).digest('hex').slice(0, 24)}`,
    archive: `worker-${digest.digest('hex').slice(0, 24)}.tgz`,
  };
  const sources: [string, () => AsyncIterable<Buffer>][] = [
    [runtime.node, () => createReadStream(nodePath, { highWaterMark: 1 << 20 })],
    [runtime.archive, () => Readable.from(archiveOf(files)).pipe(createGzip({ level: 1, chunkSize: 1 << 20 }))],
  ];
  for (const [name, open] of sources) {
    if (await client.status(`${folder}/${name}`)) continue;
    notify(`uploading ${name} to ${folder}`);
    await upload(client, `${folder}/${name}`, open());
  }
  return runtime;
}

/** If another launch uploaded the file first, its copy is kept: YARN refuses a file whose time has changed. */
async function upload(client: WebHdfs, path: string, content: AsyncIterable<Buffer>): Promise<void> {
  const temporary = `${path}.${randomUUID()}.tmp`;
  const stream = await client.create(temporary, {});
  try {
    for await (const chunk of content) await stream.write([chunk]);
    await stream.end();
    if (!(await client.status(path))) await client.rename(temporary, path);
  } finally {
    stream.destroy();
    await client.remove(temporary);
  }
}
