// A shard that is written again usually gets the bytes that it had, so it can take its old place in a merged file.
// That does not hold once a run has moved to other encoders, so what would clash with the new bytes is removed first.
import type { Store } from '../../stores/store.js';
import type { Receipts } from '../receipts.js';
import type { FileLayout } from './file-layout.js';
import { footerId, partsOf } from './joining.js';
import { type RecordedFile, recordedFiles, shardsOf } from './recorded-files.js';

/** Gives all the shards of each merged file that it has removed. After a crash it can be called again. */
export async function dropOtherEncoding(
  store: Store,
  layout: FileLayout,
  receipts: Receipts,
  isRewritten: (shard: number) => boolean,
): Promise<number[]> {
  const sizes = await store.list();
  const dropped: number[][] = [];
  const keptParts = new Set<string>();
  for await (const file of recordedFiles(receipts)) {
    const isStored = sizes.has(file.name);
    const losesShard = shardsOf(file).some(isRewritten);
    if (!file.isJoined) {
      if (losesShard && isStored && store.cannotReplace) await store.remove(file.name);
      continue;
    }
    const { firstRow } = file.parts[0];
    const isWhole = file.rows >= layout.rowsOfFileAt(firstRow);
    if (losesShard || (!isWhole && (isStored || (await isMergedPastGap(store, file))))) {
      if (isStored) await store.remove(file.name);
      dropped.push(shardsOf(file));
      continue;
    }
    for (const { id } of partsOf(file)) keptParts.add(id);
    if (isWhole) keptParts.add(footerId(firstRow + file.rows));
  }
  // A part without a receipt may have left its summary, and a footer describes the parts as they were.
  await store.parts?.keepOnly(keptParts);
  return dropped.flat();
}

/** Says whether the file has grown past a shard that has no receipt, which leaves that shard a range of a fixed size. */
async function isMergedPastGap(store: Store, file: RecordedFile): Promise<boolean> {
  const { parts } = file;
  const afterGap = parts.findIndex(({ firstRow }, n) => n > 0 && firstRow > parts[n - 1].firstRow + parts[n - 1].rows);
  return afterGap > 0 && (await store.parts!.lost(partsOf(file).slice(afterGap))).length > 0;
}
