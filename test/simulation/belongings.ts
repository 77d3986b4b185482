import { range } from '../support/statistics.js';

const tenDigits = (number) => String(number).padStart(10, '0');

/** What a user had in one sink's folder before a run, and whether any of it has been lost. */
export class Belongings {
  /** An earlier run's files, which the run may replace once it is verified. */
  earlier = new Map();
  /** Files that no run may touch. */
  foreign = new Map();
  /** What the earlier run's manifest lists. */
  receipts = [];
  isGivenUp = false;
  losses = [];

  constructor(world, folder, stem, extension, isNumbered) {
    const numbered = (number) => `${stem}-${tenDigits(number)}.${extension}`;
    const series = isNumbered ? range(0, world.between(0, 12)).map(numbered) : [`${stem}.${extension}`];
    // Beyond a gap, only the manifest shows that a file is the earlier run's.
    const listed = isNumbered && world.chance(0.3) ? [numbered(5000)] : [];
    const names = world.chance(0.6) ? [...series, ...listed] : [];
    for (const name of names) this.earlier.set(name, Buffer.from(`the earlier ${name}`));
    this.receipts = [{ files: names.map((name) => ({ name, host: '', parts: [], rows: 1, bytes: 0 })) }];
    this.stray = isNumbered && world.chance(0.1) ? numbered(7000) : undefined;
    for (const name of [`${stem}-20260101120000.${extension}`, 'notes.txt', ...(this.stray ? [this.stray] : [])])
      this.foreign.set(name, Buffer.from(`the user's ${name}`));
    for (const [name, content] of [...this.earlier, ...this.foreign]) folder.files.set(name, content);
    this.folder = folder;
    folder.watchers.push(() => this.#check());
  }

  /** As the user does once a verification has named it. */
  moveStrayAway() {
    this.foreign.delete(this.stray);
    this.folder.files.delete(this.stray);
  }

  /** The earlier files that are not in their own place. */
  get displaced() {
    return [...this.earlier].filter(([name, content]) => this.folder.files.get(name) !== content).map(([name]) => name);
  }

  #check() {
    const { files } = this.folder;
    for (const [name, content] of this.foreign) if (!files.get(name)?.equals(content)) this.losses.push(name);
    if (this.isGivenUp) return;
    const held = new Set(files.values());
    for (const [name, content] of this.earlier) if (!held.has(content)) this.losses.push(name);
  }
}
