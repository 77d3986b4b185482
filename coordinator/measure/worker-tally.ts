import type { WorkerReport } from './measures.js';

const MAX_NAMES = 1000;
const OTHERS = 'all others';

/** Counts what each worker stored. Workers may come and go without end, so those past the limit share one entry. */
export class WorkerTally {
  private readonly byName = new Map<string, WorkerReport>();

  add(worker: string, amounts: Partial<Omit<WorkerReport, 'name'>>): void {
    const name = this.byName.has(worker) || this.byName.size < MAX_NAMES ? worker : OTHERS;
    const own = this.byName.get(name) ?? { name, shards: 0, rows: 0, repeats: 0, retries: 0 };
    for (const key of ['shards', 'rows', 'repeats', 'retries'] as const) own[key] += amounts[key] ?? 0;
    this.byName.set(name, own);
  }

  get reports(): WorkerReport[] {
    return [...this.byName.values()].map((own) => ({ ...own })).sort((a, b) => b.rows - a.rows);
  }
}
