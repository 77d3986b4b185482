import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { WebHdfs } from '../../../shared/stores/webhdfs/client.js';
import { readFlagFile } from '../../../shared/util/flag-file.js';
import { archiveOf, workerFiles } from './worker-package.js';

/** The files that all launches share, each named for its content. */
export interface Runtime {
  node: string;
  archive: string;
}

/** Uploads those that the folder does not have yet. */
export async function shipRuntime(
  client: WebHdfs,
  folder: string,
  nodePath: string,
  notify: (message: string) => void,
): Promise<Runtime> {
  const files = workerFiles();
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

/** Another launch's copy is kept if it came first, since a container is refused a file whose time has changed. */
async function upload(client: WebHdfs, path: string, content: AsyncIterable<Buffer>): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  const stream = await client.create(draft, {});
  try {
    for await (const chunk of content) await stream.write([chunk]);
    await stream.end();
    if (!(await client.status(path))) await client.rename(draft, path);
  } finally {
    stream.destroy();
    await client.remove(draft);
  }
}
