// Holds today's build to the promises of the release d22f385: its runs still verify and resume, and no name that a
// user types, imports or scrapes has gone.
//
// test/release/record.js made test/fixtures/release from a built checkout of that commit. It had the release run the
// models in models/, let some runs finish, and sent others SIGINT or SIGKILL once a few shards were stored. runs/ holds
// each output folder as it was left, with placeholders for the path and the machine. runs.json holds the digests of
// the release's own clean run of each, and names.json the names that the release had.
//
// A failure here is a broken promise, so mend the code and do not record the fixtures again.
import { mkdirSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as today from '../release/public-names.js';
import { FIXTURES, OUTPUT, restoreRun } from '../release/stored-runs.js';
import { coordinator, startProgram } from '../support/commands.js';
import { digests, folderWith, manifestIn, namesIn, ROOT } from '../support/files.js';

const RUNS = JSON.parse(readFileSync(join(FIXTURES, 'runs.json'), 'utf8'));
const RELEASE = JSON.parse(readFileSync(join(FIXTURES, 'names.json'), 'utf8'));

function restored({ name, emptyFolders }) {
  const cwd = realpathSync(folderWith());
  restoreRun(name, cwd);
  const output = join(cwd, OUTPUT);
  for (const folder of emptyFolders) mkdirSync(join(output, folder), { recursive: true });
  const expectExit = async (code, command, ...flags) => {
    const result = await coordinator([command, OUTPUT, ...flags], { cwd });
    expect(result.code, `${command} of ${name}: ${result.stderr}`).toBe(code);
    return result;
  };
  return { cwd, output, expectExit };
}

async function expectVerifiedAndRepaired(run) {
  const { output, expectExit } = restored(run);
  await expectExit(0, 'verify', '--deep');
  rmSync(join(output, Object.keys(run.files).at(-1)));
  await expectExit(0, 'resume');
  expect(digests(output), run.name).toEqual(run.files);
}

async function expectResumed(run) {
  const { output, expectExit } = restored(run);
  await expectExit(0, 'resume');
  expect(digests(output), run.name).toEqual(run.files);
  // The shards that the release had stored were kept, and the journal, the lock and the staging folders are gone.
  expect(manifestIn(output), run.name).toMatchObject({
    runId: run.runId,
    formatVersion: run.formatVersion,
    measures: { keptRows: run.storedRows, rows: run.rows - run.storedRows },
  });
  const hidden = ['', ...namesIn(output).filter((name) => !name.includes('.'))].flatMap((folder) =>
    namesIn(join(output, folder)).filter((name) => name.startsWith('_')),
  );
  expect(hidden, run.name).toEqual(['_run.manifest']);
  await expectExit(0, 'verify', '--deep');
}

describe('a run of the release', () => {
  // The runs of one format go at once, since a paced run spends its time waiting.
  test.each([1, 2, 3])('in format %i verifies, and resumes to the bytes of a clean run', async (format) => {
    const runs = RUNS.filter(({ formatVersion }) => formatVersion === format);
    expect(new Set(runs.map(({ signal }) => signal))).toEqual(new Set([undefined, 'SIGINT', 'SIGKILL']));
    await Promise.all(runs.map((run) => (run.signal ? expectResumed(run) : expectVerifiedAndRepaired(run))));
  });

  test('fails the deep check when one byte has changed', async () => {
    const { output, expectExit } = restored(RUNS.find(({ name }) => name === 'format-1-finished'));
    const file = join(output, 'visits.csv');
    writeFileSync(file, readFileSync(file, 'utf8').replace(',A,', ',B,'));
    expect((await expectExit(1, 'verify', '--deep')).stderr).toContain('visits.csv');
  });

  test('is not resumed with a lookup file that has changed', async () => {
    const { cwd, expectExit } = restored(RUNS.find(({ name }) => name === 'format-1-killed'));
    writeFileSync(join(cwd, 'desks.csv'), 'desk;floor\nZ;9\n');
    expect((await expectExit(2, 'resume')).stderr).toContain('desks.csv');
  });
});

function expectNoneMissing(released, current) {
  expect(released).not.toEqual([]);
  expect(released.filter((name) => !current.includes(name))).toEqual([]);
}

describe("today's build still has the release's", () => {
  test.concurrent('metrics, with their types and labels', async () => {
    expectNoneMissing(RELEASE.metrics, await today.metricNames(ROOT));
  });

  test.concurrent('commands, arguments, flags and environment variables', async () => {
    expectNoneMissing(RELEASE.commandLine, await today.commandLineNames(ROOT, RELEASE.commands));
  });

  test.concurrent('model keys, settings and their choices', async () => {
    expectNoneMissing(RELEASE.schema, await today.schemaNames(ROOT));
  });

  test.concurrent('settings for YARN and Kubernetes', async () => {
    const keys = [...RELEASE.platformSettings, 'no.such.key'];
    expect(await today.unknownSettings(ROOT, keys)).toEqual(['no.such.key']);
  });

  test.concurrent('library exports', async () => {
    expectNoneMissing(RELEASE.libraryExports, await today.libraryExports(ROOT));
  });

  test('library types and their members', async () => {
    const types = [...RELEASE.libraryTypes, "RunOptions['noSuchMember']"];
    const cwd = folderWith({
      'use.mts': types.map((type, n) => `export type T${n} = import('rowmill').${type};`).join('\n'),
    });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(ROOT, join(cwd, 'node_modules/rowmill'));
    const flags = '--noEmit --strict --module nodenext --target es2022 --pretty false use.mts'.split(' ');
    const { stdout } = await startProgram(join(ROOT, 'node_modules/.bin/tsc'), flags, { cwd }).done;
    const refused = [...stdout.matchAll(/^use\.mts\((\d+),/gm)].map(([, line]) => types[line - 1]);
    expect(refused, stdout).toEqual(["RunOptions['noSuchMember']"]);
  });

  test('RPCs, with their fields and numbers', () => {
    expectNoneMissing(RELEASE.grpc, today.grpcNames(ROOT));
  });
});
