import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const run = promisify(execFile);

/** Runs each case once in every round, so that a slow minute slows all alike. Gives the medians by name. */
export async function measureInTurn(cases, rounds, storage) {
  const scratch = mkdtempSync(join(storage, 'rowmill-bench-'));
  const samples = new Map(cases.map(({ name }) => [name, []]));
  try {
    for (let round = 1; round <= rounds; round++) {
      // The longest cases run once.
      for (const each of cases.filter(({ once, isWarmUp }) => (isWarmUp ? round === 1 : round === rounds || !once))) {
        console.error(`round ${round} of ${rounds}: ${each.name}`);
        await each.before?.();
        const sample = await measureOnce(each, join(scratch, 'out'));
        samples.get(each.name).push({ ...sample, ...(await each.after?.()) });
      }
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return new Map([...samples].map(([name, taken]) => [name, summary(taken)]));
}

async function measureOnce({ cores, command, warmMB }, out) {
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out);
  const ballast = join(out, '../ballast');
  if (warmMB) spawnSync('dd', ['if=/dev/zero', `of=${ballast}`, 'bs=1MB', `count=${Math.ceil(warmMB)}`]);
  const measure = [join(import.meta.dirname, 'measure.py'), String(cores), ballast];
  const result = await run('python3', [...measure, ...command(out)]);
  rmSync(ballast, { force: true });
  const files = readdirSync(out, { recursive: true }).filter((file) => !/(^|\/)_/.test(file));
  return {
    ...JSON.parse(result.stdout),
    MB: files.reduce((sum, file) => sum + statSync(join(out, file)).size, 0) / 1e6,
  };
}

function summary(samples) {
  const sorted = (key) => samples.map((sample) => sample[key]).sort((a, b) => a - b);
  const medians = Object.keys(samples[0]).map((key) => [key, sorted(key)[samples.length >> 1]]);
  return { ...Object.fromEntries(medians), fastest: sorted('seconds')[0], slowest: sorted('seconds').at(-1) };
}

export function printTable(heading, rows) {
  console.log(
    ['', ...[heading, heading.map(() => '-'), ...rows].map((cells) => `| ${cells.join(' | ')} |`)].join('\n'),
  );
}
