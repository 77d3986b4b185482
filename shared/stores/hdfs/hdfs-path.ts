import { posix } from 'node:path';
import type { Secrets } from '../../model/settings.js';
import { timeoutMsOf } from '../../net/connection-options.js';
import { RetryingClient } from '../../net/retrying-client.js';
import { Credentials } from '../../security/credentials.js';
import { Invalid, quoted } from '../../util/problems.js';
import { WebHdfs } from '../webhdfs/client.js';
import type { WebHdfsFolder } from '../webhdfs/webhdfs-store.js';
import type { HdfsSettings } from './options.js';

export interface HdfsPath {
  /** This is `hdfs://` and the authority from the path or from hdfs.uri. It is empty if neither has one. */
  fileSystem: string;
  path: string;
}

/** A relative path starts at the user's home. It is not decoded, as Hadoop's own `Path` is not. */
export function hdfsPath(text: string, settings: HdfsSettings, ...below: string[]): HdfsPath {
  const [, fileSystem, path] = /^(hdfs:\/\/[^/]+)?(?:hdfs:\/\/)?(.*)$/is.exec(text)!;
  return {
    fileSystem: fileSystem ?? settings['found.fileSystem'] ?? '',
    path: posix.resolve('/user', settings['found.user'] ?? '', path, ...below),
  };
}

/** It throws `Invalid`. */
export function checkHdfsPath({ fileSystem, path }: HdfsPath, settings: HdfsSettings): void {
  if (/[:\p{Cc}]/u.test(path))
    throw new Invalid(
      `${quoted(path)} is no path in HDFS, which takes no colon or control character. Give a path or an hdfs:// URI.`,
    );
  const own = settings['found.fileSystem'];
  if (own && !isSameFileSystem(own, fileSystem)) throw new Invalid(`it is on ${fileSystem}, but hdfs.uri is ${own}.`);
}

export function hdfsFolder(
  { fileSystem, path }: HdfsPath,
  settings: HdfsSettings,
  secrets: Secrets | undefined,
  pathSetting: string,
): WebHdfsFolder {
  const { 'found.webhdfs': urls = [], 'found.user': user = '' } = settings;
  const retryingClient = new RetryingClient('HDFS', 'hdfs.uri', timeoutMsOf(settings));
  const web = urls[0]?.replace(/^http(s?)(:\/\/[^/]+).*/, '$1webhdfs$2') ?? '';
  return {
    client: new WebHdfs({
      urls,
      user,
      retryingClient,
      pathSetting,
      credentials: new Credentials('hdfs', settings, secrets),
    }),
    path,
    origin: fileSystem || web,
    replication: settings.HDFS_REPLICATION_FACTOR,
  };
}

export function isSameFileSystem(a: string, b: string): boolean {
  const bare = (uri: string): string => uri.toLowerCase().replace(/:8020$/, '');
  return bare(a) === bare(b);
}
