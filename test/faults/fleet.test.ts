import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { TASKS } from '../../shared/queue/jetstream-layout.js';
import { BINARIES, natsBed, natsCluster } from '../beds/nats.js';
import {
  coordinator,
  expectFailure,
  expectSuccess,
  PATIENTLY,
  SEEDED,
  scriptOf,
  startProgram,
} from '../support/commands.js';
import { dataFiles, digests, folderWith, manifestIn, namesIn, ROOT } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { runToStrike, startWorker } from './fixture.js';

const withModel = () => folderWith({ 'model.json': { Fields: TWO_FIELDS } });
const ready = ({ output }) => vi.waitFor(() => expect(output.stderr).toMatch(/waiting for shards/), PATIENTLY);

async function managerAt(url) {
  const connection = await connect({ servers: url });
  onTestFinished(() => connection.close());
  return jetstreamManager(connection);
}

test.each(Object.keys(BINARIES))(
  'a cluster of three of %s nats-server loses its leader, and no byte changes',
  async (name) => {
    const [{ run, reaches, expectClean }, beds] = await Promise.all([runToStrike(), natsCluster(3, BINARIES[name]())]);
    const urls = beds.map(({ url }) => url).join();
    for (const _ of [1, 2]) startWorker(urls);
    const running = run('--nats', urls);
    await reaches(3);
    const { config, cluster } = await (await managerAt(beds[0].url)).streams.info(TASKS.stream);
    expect(config.num_replicas).toBe(3);
    await reaches(3);
    await beds[Number(cluster.leader.slice(1))].kill();
    await expectClean(running);
  },
);

test('a cluster of two serves too', async () => {
  const [{ url }] = await natsCluster(2);
  await expectSuccess(coordinator(['run', '--rows', '10', '--nats', url, '--workers', '1'], { cwd: withModel() }));
});

test('one fleet serves two runs at once, and nothing of them stays on the server', async () => {
  const [first, second, { url }] = [await runToStrike(), await runToStrike(), await natsBed()];
  for (const _ of [1, 2]) startWorker(url);
  const runs = [first.run('--nats', url), second.run('--nats', url)];
  await Promise.all([first.expectClean(runs[0]), second.expectClean(runs[1])]);
  const streams = await (await managerAt(url)).streams.list().next();
  const queues = streams.filter(({ config }) => config.retention === 'workqueue');
  const left = queues.map(({ config, state }) => [config.name.split('_')[1], [state.messages, state.consumer_count]]);
  expect(Object.fromEntries(left)).toEqual({ TASKS: [0, 1], REPORTS: [0, 0] });
});

test('a worker of another version is refused by name and given nothing, while the others do the run', async () => {
  const [{ url }, cwd, other] = [await natsBed(), withModel(), folderWith()];
  for (const part of ['package.json', 'dist/commands'])
    cpSync(join(ROOT, part), join(other, part), { recursive: true });
  for (const part of ['node_modules', 'shared']) symlinkSync(join(ROOT, part), join(other, part));
  for (const name of namesIn(join(other, 'dist/commands'))) {
    const script = join(other, 'dist/commands', name);
    writeFileSync(script, readFileSync(script, 'utf8').replace(/GENERATOR_VERSION = \d+/, 'GENERATOR_VERSION = 99'));
  }
  const stranger = startProgram(process.execPath, [join(other, 'dist/commands/worker.js'), '--nats', url]);
  await ready(stranger);
  const refusal = new RegExp(`worker \\S+-${stranger.child.pid}-\\w+ is refused: it is Rowmill \\S+ \\(p\\d+g99\\)`);
  expectFailure(await coordinator(['run', '--nats', url, '--join-timeout', '2'], { cwd }), 1, refusal);
  startWorker(url);
  expect((await expectSuccess(coordinator(['run', '--nats', url], { cwd }))).stderr).toMatch(refusal);
  expect(stranger.output.stderr).not.toMatch(/shard (stored|failed)/);
});

const canUnshare = spawnSync('unshare', ['-rmu', 'true']).status === 0;
if (!canUnshare) console.warn("No namespace can be made here, so the tests of workers' own disks are skipped.");

describe.runIf(canUnshare)('a worker on another host', () => {
  /** With `disk`, that folder is what it has in the place of `out`. */
  function workerOn(host, url, out, disk = out) {
    mkdirSync(out, { recursive: true });
    const script = 'hostname "$0" && mount --bind "$1" "$2" && shift 2 && exec "$@"';
    const worker = [process.execPath, scriptOf('worker'), '--nats', url, '--threads', '1'];
    return startProgram('unshare', ['-rmu', 'sh', '-c', script, host, disk, out, ...worker]);
  }

  test('with its own disk checks its own files, and without it they are not checked', async () => {
    const [{ url }, cwd, disks] = [await natsBed(), withModel(), { north: folderWith(), south: folderWith() }];
    const command = (...args) => coordinator(args, { cwd });
    const workers = Object.entries(disks).map(([host, disk]) => workerOn(host, url, join(cwd, 'out'), disk));
    await Promise.all(workers.map(ready));
    const flags = ['--rows', '2M', '--sink', 'csv,parquet', ...SEEDED];
    // The run has the numbers up to 19, so this one goes on its series.
    writeFileSync(join(disks.north, 'model-0000000020.csv'), 'of an earlier run');
    const { stderr } = await expectSuccess(command('run', ...flags, '--nats', url, '--overwrite'));
    expect(stderr).toMatch(/north does not share the output folder/);
    await command('run', ...flags, '--out', 'clean');
    const expectEachFileOnce = () => {
      expect([...dataFiles(disks.north), ...dataFiles(disks.south)].sort()).toEqual(dataFiles(join(cwd, 'clean')));
      expect({ ...digests(disks.north), ...digests(disks.south) }).toEqual(digests(join(cwd, 'clean')));
    };
    expectEachFileOnce();
    await expectSuccess(command('verify', 'out', '--deep', '--nats', url));
    expectFailure(
      await command('verify', 'out', '--deep'),
      1,
      /was not checked: it is on the disk of north[^]* 0 of 2,000,000 rows/,
    );

    const [altered, deleted] = [dataFiles(disks.north)[0], dataFiles(disks.south)[0]];
    writeFileSync(join(disks.north, altered), readFileSync(join(disks.north, altered)).fill('!', 50, 51));
    rmSync(join(disks.south, deleted));
    const found = await command('verify', 'out', '--deep', '--nats', url, '--json');
    expectFailure(found, 1, `north:${cwd}/out/${altered} is altered`);
    expectFailure(found, 1, `south:${cwd}/out/${deleted} is missing`);
    await expectSuccess(command('rerun', 'out', '--shards', JSON.parse(found.stdout).damagedShards, '--nats', url));
    expectEachFileOnce();

    workers[1].child.kill('SIGTERM');
    await workers[1].done;
    expectFailure(await command('verify', 'out', '--nats', url), 1, /was not checked: it is on the disk of south/);
  });

  test("that shares the folder does not take it for its own when it finds a dead coordinator's orders", async () => {
    const [{ run, resume, reaches, expectClean, out }, { url }] = [await runToStrike(), await natsBed()];
    const first = workerOn('north', url, out);
    const dead = run('--nats', url);
    await reaches(2);
    for (const { child } of [dead, first]) child.kill('SIGKILL');
    await dead.done;
    await expectClean(resume());
    const before = [namesIn(out), manifestIn(out)];
    workerOn('south', url, out);
    const { streams } = await managerAt(url);
    await vi.waitFor(async () => expect((await streams.info(TASKS.stream)).state.messages).toBe(0), PATIENTLY);
    expect([namesIn(out), manifestIn(out)]).toEqual(before);
  });
});
