// Takes a run through the steps by which it replaces what was there. Files are set aside until the run is verified.
// What cannot be kept beside its replacement is removed last, and only after every check has passed.

import type { Job } from '../../shared/job/job.js';
import type { Preflight, PrepareOptions } from '../../shared/sinks/replacing.js';
import type { TaskRunner } from '../../shared/sinks/task-runner.js';
import { messageOf } from '../../shared/util/errors.js';
import { lazy } from '../../shared/util/lazy.js';
import { sumOf } from '../../shared/util/sum.js';
import { counted, formatBytes } from '../../shared/util/units.js';
import { crowdedOutputs } from './free-space.js';
import type { Entries } from './ledger.js';
import type { Output } from './outputs.js';
import { commandFor } from './printed-commands.js';
import { hasRules } from './rehearsal.js';
import type { ReplacementState, RunRecord } from './run-record.js';

export interface ReplacementParts {
  job: Job;
  outputs: readonly Output[];
  record: RunRecord;
  taskRunnerOf: (output: Output) => TaskRunner;
  notify: (notice: string) => void;
  /** Generates the rows without storing them. */
  rehearse: () => Promise<void>;
}

const NO_ROOM = /ENOSPC|EDQUOT|quota|no space|could only be (written|replicated) to 0/i;

export class Replacement {
  /** If this is set, a failure must stay on record, since the run may have changed what cannot be put back. */
  isBinding: boolean;
  /** These outputs had files to set aside, and their `prepare` has been called. */
  private readonly begun: Output[] = [];
  private readonly rehearseOnce = lazy(async () => {
    if (!hasRules(this.parts.job)) return;
    this.parts.notify('the rows are first generated without being stored, for up to a minute, since a rule may fail.');
    await this.parts.rehearse();
  });

  constructor(private readonly parts: ReplacementParts) {
    this.isBinding = parts.record.replacement !== undefined;
  }

  optionsFor(output: Output, given: PrepareOptions): PrepareOptions {
    const { record, notify } = this.parts;
    const recordedOutputs = (): ReturnType<RunRecord['others']['outputsAt']> =>
      record.others.outputsAt(output.destination.address());
    return { ...given, firstShard: output.shards.first, recordedOutputs, notify };
  }

  /** Gives each sink's state. The run is on record before anything changes, so a resume goes on with this run. */
  async prepare(given: PrepareOptions): Promise<Map<Output, unknown>> {
    const { outputs, record, notify } = this.parts;
    const steps: (Preflight & { output: Output; options: PrepareOptions })[] = [];
    for (const output of outputs) {
      const options = this.optionsFor(output, given);
      steps.push({ output, options, ...(await output.destination.preflight(options)) });
    }
    const removing = steps.filter(({ removes }) => removes !== undefined);
    for (const { output, options } of removing) await output.destination.dryRun?.(options);
    if (removing.length > 0) await this.rehearseOnce();

    const { overwrite } = given;
    const notice = await record.keepEarlierRecord(() => this.replacedAddresses(overwrite));
    await record.note({
      overwrite,
      stage: 'preparing',
      setAsideFiles: sumOf(steps, (step) => step.setAsideFiles ?? 0),
    });
    const states = new Map<Output, unknown>();
    for (const { output, options, setAsideFiles } of steps.filter(({ removes }) => removes === undefined)) {
      if (setAsideFiles) this.begun.push(output);
      states.set(output, await output.destination.prepare(options));
    }
    for (const { output, options, removes } of removing) {
      const beforeRemoving = async (): Promise<void> => {
        this.isBinding = true;
        await record.others.noteRemoval([output.destination.address()]);
        notify(`removing ${removes}, which cannot be kept while the run replaces it.`);
      };
      states.set(output, await output.destination.prepare({ ...options, beforeRemoving }));
    }
    if (notice) notify(notice);
    return states;
  }

  /** Undoes a `prepare` that failed before it was binding. If this fails too, the failure becomes binding. */
  async rollBack(): Promise<void> {
    const { record, taskRunnerOf, notify } = this.parts;
    try {
      for (const output of this.begun)
        await output.destination.files!.bringBackEarlier(withoutHosts(taskRunnerOf(output)));
      await record.withdraw();
    } catch (error) {
      this.isBinding = true;
      notify(`what was there could not be put back at once: ${messageOf(error)}`);
    }
  }

  /** Removes the earlier files now if the disk cannot hold both them and the rest of the run, or if `isForced`. */
  async makeRoom(entries: Entries, isForced = false): Promise<void> {
    const { job, outputs, record, taskRunnerOf, notify } = this.parts;
    const state = record.replacement;
    if (!state?.setAsideFiles) return;
    const crowded = isForced
      ? outputs.filter(({ destination }) => destination.files)
      : await crowdedOutputs(job, outputs, entries);
    if (crowded.length === 0) return;
    await this.rehearseOnce();
    await record.others.noteRemoval(crowded.map(({ destination }) => destination.address()));
    for (const output of crowded) {
      const { files, bytes, location } = await output.destination.files!.setAside();
      if (files === 0) continue;
      const why = isForced ? 'as --discard-earlier says' : 'since the disk cannot hold both them and the new ones';
      notify(`removing ${counted(files, 'earlier file')} (${formatBytes(bytes)}) from ${location}, ${why}.`);
      await output.destination.files!.discardEarlier(withoutHosts(taskRunnerOf(output)), state.overwrite);
    }
    let setAsideFiles = 0;
    for (const { destination } of outputs) setAsideFiles += (await destination.files?.setAside())?.files ?? 0;
    await record.note({ ...state, setAsideFiles });
  }

  /**
   * This is called once the run is verified. `usesOwnDisks` says that some worker has stored files on a disk of its
   * own.
   */
  async complete(usesOwnDisks: boolean): Promise<string[]> {
    const { outputs, record, taskRunnerOf } = this.parts;
    const state = record.replacement;
    if (!state && !usesOwnDisks) return [];
    const overwrite = state?.overwrite ?? false;
    const discarding: ReplacementState = { overwrite, stage: 'discarding', setAsideFiles: 0 };
    if (state && (state.setAsideFiles > 0 || usesOwnDisks)) await record.note(discarding);
    const notices: string[] = [];
    for (const output of outputs)
      notices.push(...((await output.destination.files?.discardEarlier(taskRunnerOf(output), overwrite)) ?? []));
    if (state) await record.others.noteReplaced(this.replacedAddresses(overwrite));
    return notices;
  }

  /** Says what the user of a failed run must know of the earlier files, beyond their count. */
  advice(problems: readonly string[], usesOwnDisks: boolean): string[] {
    const { replacement, address } = this.parts.record;
    const notices: string[] = [];
    if (replacement?.setAsideFiles && problems.some((problem) => NO_ROOM.test(problem))) {
      const command = commandFor('resume', address, ' --discard-earlier');
      notices.push(`the earlier files still take room. To give them up and go on: ${command}`);
    }
    if (replacement?.stage === 'writing' && usesOwnDisks) {
      const command = commandFor('restore', address);
      notices.push(
        `any earlier files on the workers' own disks are kept. To bring them back, add --nats to: ${command}`,
      );
    }
    return notices;
  }

  /** Gives the addresses at which nothing of an earlier run is left once this one is verified. */
  private replacedAddresses(overwrite: boolean): string[] {
    return this.parts.outputs
      .filter(({ destination, spec }) => {
        const { name, settings } = spec;
        return settings.DELETE_PREVIOUS === true || (overwrite && (destination.files !== undefined || name === 'null'));
      })
      .map(({ destination }) => destination.address());
  }
}

function withoutHosts(taskRunner: TaskRunner): TaskRunner {
  return { ...taskRunner, hosts: async () => [] };
}
