// While a run replaces earlier files, they wait in a hidden subfolder. Readers such as Hive and Spark skip it, since
// its name starts with an underscore.
import { hiddenFolderName, hiddenPrefix } from '../../stores/staging.js';
import type { FileNames, Store } from '../../stores/store.js';
import { RunError } from '../../util/errors.js';
import { sumOf } from '../../util/sum.js';
import { checksumOf } from './file-checksum.js';

/** This is one run's hidden folder. Each step can be repeated after a crash. */
export class HiddenFolder {
  readonly name: string;

  constructor(
    private readonly store: Store,
    private readonly names: FileNames,
    runId: string,
  ) {
    this.name = hiddenFolderName(names, runId);
  }

  /** It also counts the files that earlier failed runs set aside. */
  async contents(): Promise<{ files: number; bytes: number; location: string }> {
    const { store } = this;
    const folders = await store.foldersStartingWith(hiddenPrefix(this.names));
    const sizes: number[][] = [];
    for (const folder of folders) sizes.push([...(await store.list(folder)).values()]);
    const location = store.locate(folders.length === 1 ? folders[0] : `${hiddenPrefix(this.names)}*`);
    return { files: sizes.flat().length, bytes: sumOf(sizes.flat(), (size) => size), location };
  }

  async take(names: readonly string[]): Promise<void> {
    if (names.length > 0) await this.store.move(names, { from: '', to: this.name });
  }

  /** Gives the count of files that are back. It does not overwrite a file that has taken the name of one. */
  async bringBack(): Promise<number> {
    const { store } = this;
    const [kept, present] = [await store.list(this.name), await store.list()];
    for (const name of [...kept.keys()].filter((each) => present.has(each))) {
      if (await this.isCopy(name)) continue;
      const [path, earlier] = [store.locate(name), store.locate(`${this.name}/${name}`)];
      throw new RunError(`${earlier} cannot be brought back, since another file is at ${path}. Move that one away.`);
    }
    const absent = [...kept.keys()].filter((name) => !present.has(name));
    if (absent.length > 0) await store.move(absent, { from: this.name, to: '' });
    if ((await store.foldersStartingWith(this.name)).length > 0) await store.removeFolder(this.name);
    return kept.size;
  }

  /** It also removes what earlier failed runs set aside, since this run has replaced their files as well. */
  async discardAll(): Promise<void> {
    for (const folder of await this.store.foldersStartingWith(hiddenPrefix(this.names)))
      await this.store.removeFolder(folder);
  }

  /** Removes each file that has an identical copy under its own name. It gives the count of those that stay. */
  async discardCopies(): Promise<number> {
    const [kept, present] = [await this.store.list(this.name), await this.store.list()];
    let others = 0;
    for (const name of kept.keys()) {
      if (present.has(name) && (await this.isCopy(name))) await this.store.remove(`${this.name}/${name}`);
      else others++;
    }
    return others;
  }

  private async isCopy(name: string): Promise<boolean> {
    const fingerprint = (path: string): Promise<string> =>
      this.store.reading(path, async (file) => `${file.size} ${await checksumOf(this.store, file, 0, file.size)}`);
    return (await fingerprint(name)) === (await fingerprint(`${this.name}/${name}`));
  }
}
