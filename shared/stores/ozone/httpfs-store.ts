import { listFiles, WebHdfsStore } from '../webhdfs/webhdfs-store.js';

/** HttpFS escapes these as HTML in a rename's destination. Hive's own escapes cover the quotes. */
const MARKUP = /[&<>]/g;

/** Writes those characters in a partition's folder as `%26` and so on, which readers of partitions decode. */
export class HttpFsStore extends WebHdfsStore {
  override pathOf(name: string): string {
    return super.pathOf(name.replace(MARKUP, encodeURIComponent));
  }

  override async list(folder = ''): Promise<Map<string, number>> {
    const plain = (name: string): string =>
      name.replace(/%(26|3C|3E)(?=.*\/)/g, (escape) => decodeURIComponent(escape));
    const sizes = await listFiles(this.client, this.pathOf(folder), {
      matches: (name) => this.names.matches(plain(name)),
      matchesFolder: (path) => this.names.matchesFolder(plain(`${path}/`).slice(0, -1)),
    });
    return new Map([...sizes].map(([name, size]) => [plain(name), size]));
  }
}
