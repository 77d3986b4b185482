// A hash table of the rows that a destination holds, in which a deep check looks up the regenerated rows.
import { ENTRY_WORDS } from './row-hashes.js';

const [EMPTY, STORED, SOUGHT, MATCHED] = [0, 1, 2, 3];

/** Its methods take the words of a `HashList`, in any order. */
export class StoredKeys {
  /** Each slot has the two words of a key's hash, and then the two of its row's. */
  private readonly words: Int32Array;
  private readonly states: Uint8Array;
  /** For each slot, this is the lowest regenerated row that had the key. */
  private readonly firstRows: Float64Array;
  private size = 0;

  constructor(private readonly capacity: number) {
    const slots = 2 ** Math.ceil(Math.log2(1.5 * capacity + 1));
    this.words = new Int32Array(4 * slots);
    this.states = new Uint8Array(slots);
    this.firstRows = new Float64Array(slots);
  }

  add(entries: Int32Array): void {
    const { words, states } = this;
    for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
      const slot = this.slotOf(entries[at], entries[at + 1]);
      if (states[slot] === EMPTY && ++this.size > this.capacity) throw new Error('the table grew while it was checked');
      states[slot] = STORED;
      for (let word = 0; word < 4; word++) words[4 * slot + word] = entries[at + word];
    }
  }

  /** Looks up regenerated rows, whose positions count from `firstRow`. */
  seek(entries: Int32Array, firstRow: number, onMissing: (row: number) => void): void {
    const { words, states, firstRows } = this;
    for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
      const slot = this.slotOf(entries[at], entries[at + 1]);
      const row = firstRow + entries[at + 4];
      if (states[slot] === EMPTY) onMissing(row);
      else if (words[4 * slot + 2] === entries[at + 2] && words[4 * slot + 3] === entries[at + 3])
        states[slot] = MATCHED;
      else if (states[slot] === STORED || (states[slot] === SOUGHT && row < firstRows[slot])) {
        states[slot] = SOUGHT;
        firstRows[slot] = row;
      }
    }
  }

  /** Yields a row for each key whose stored values are those of no regenerated row with that key. */
  *altered(): Generator<number> {
    for (let slot = 0; slot < this.states.length; slot++) if (this.states[slot] === SOUGHT) yield this.firstRows[slot];
  }

  countUnsought(): number {
    return this.states.reduce((sum, state) => sum + Number(state === STORED), 0);
  }

  private slotOf(low: number, high: number): number {
    const { words, states } = this;
    const mask = states.length - 1;
    let slot = low & mask;
    while (states[slot] !== EMPTY && (words[4 * slot] !== low || words[4 * slot + 1] !== high))
      slot = (slot + 1) & mask;
    return slot;
  }
}
