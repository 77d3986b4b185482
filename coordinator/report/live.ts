// Serves a run's report on loopback while it goes on. Each open page holds a stream of server-sent events, so that it
// gets the verdict even if its browser has slowed its timers.
import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShardSet } from '../../shared/job/shard-set.js';
import { type Page, servePages } from '../../shared/net/pages.js';
import { messageOf } from '../../shared/util/errors.js';
import type { RunMeter } from '../measure/run-meter.js';
import type { PreparedRun } from '../prepare/new-run.js';
import type { RunResult } from '../run/execution.js';
import { verdictOf } from '../run/verify.js';
import { liveProgress } from './live-progress.js';
import { reportPage } from './page/page.js';
import { profilesOf } from './page/profile.js';
import type { ReportedRun } from './page/reported-run.js';

const REFRESH_MS = 1000;
/** At its end, the command waits this long for a page that is still loading, or is slow to read. */
const FAREWELL_MS = 3000;
const EVENT_STREAM = 'text/event-stream';
/** Profiling takes time from the run, so it is done again only once the rows have grown so many times. */
const REPROFILE_GROWTH = 4;

export async function serveLivePage(run: PreparedRun, meter: RunMeter, port: number | true): Promise<LivePage> {
  const path = `/${randomBytes(16).toString('hex')}`;
  const page = new LivePage(run, meter);
  const address = { host: '127.0.0.1', port: port === true ? 0 : port };
  const chosen = await servePages('--ui', address, { [path]: (request) => page.answer(request) });
  console.error(`Watch it at http://127.0.0.1:${chosen}${path}`);
  return page;
}

export class LivePage {
  private readonly streams = new Set<ServerResponse>();
  private readonly ticker = setInterval(() => this.push(), REFRESH_MS).unref();
  private readonly keptShards = new ShardSet();
  private readonly notices: string[] = [];
  /** This holds the time of sending for each page that has not opened its stream yet. */
  private loading: number[] = [];
  private profiled: { shards: number; profiles: ReportedRun['profiles'] } = { shards: 0, profiles: [] };
  private outcome: Pick<ReportedRun, 'verdict' | 'measures' | 'isRefused'> | undefined;

  constructor(
    private readonly run: PreparedRun,
    private readonly meter: RunMeter,
  ) {}

  answer({ headers }: IncomingMessage): Page {
    if (headers.accept === EVENT_STREAM) return { type: EVENT_STREAM, stream: (response) => this.subscribe(response) };
    if (!this.outcome) this.loading = [...this.stillLoading(), performance.now()];
    return { type: 'text/html; charset=utf-8', text: this.text() };
  }

  noteNotice(notice: string): void {
    this.notices.push(notice);
  }

  /** This is called once the run is on record, when its entries are those that it keeps. */
  noteRecorded(): void {
    const readKept = async (): Promise<void> => {
      for await (const { index } of this.run.record.entries()) this.keptShards.add(index);
    };
    // If the journal goes before it is read, the profiles cover fewer rows and say so.
    readKept().catch(() => {});
  }

  end({ verdict, measures }: RunResult): Promise<void> {
    return this.close({ verdict, measures });
  }

  /** Ends the page of a command that fails before its run has begun. */
  refuse(error: unknown): Promise<void> {
    return this.close({ verdict: verdictOf('failed', messageOf(error)), measures: undefined, isRefused: true });
  }

  private async close(outcome: LivePage['outcome']): Promise<void> {
    this.outcome = outcome;
    clearInterval(this.ticker);
    this.push();
    const deadline = performance.now() + FAREWELL_MS;
    while (this.streams.size + this.stillLoading().length > 0 && performance.now() < deadline) await sleep(20);
  }

  private stillLoading(): number[] {
    return this.loading.filter((sentAt) => performance.now() - sentAt < FAREWELL_MS);
  }

  private subscribe(response: ServerResponse): void {
    this.loading.shift();
    this.streams.add(response);
    response.on('close', () => this.streams.delete(response));
    this.push();
  }

  private push(): void {
    const open = [...this.streams].filter((stream) => !stream.writableEnded);
    if (open.length === 0) return;
    try {
      const event = `data: ${JSON.stringify(this.text())}\n\n`;
      for (const stream of open) {
        if (this.outcome) stream.end(event);
        else if (!stream.writableNeedDrain) stream.write(event);
      }
    } catch (error) {
      // This runs in a timer, where a fault of the page would end the run.
      console.error(`warning: the live page cannot be updated: ${messageOf(error)}`);
      for (const stream of open) stream.end();
    }
  }

  private text(): string {
    const { run, meter, notices } = this;
    const { record } = run;
    const { job } = meter;
    const state = this.outcome ?? {
      verdict: { ...verdictOf('running'), notices },
      measures: meter.measures(),
      live: liveProgress(job, meter),
    };
    const { stored, test } = meter;
    const workers = state.measures?.workers ?? [];
    return reportPage({ ...state, job, stored, test, workers, manifest: record.path, profiles: this.profiles() });
  }

  private profiles(): ReportedRun['profiles'] {
    const { keptShards, profiled, meter } = this;
    const count = keptShards.size + meter.shards.size;
    if (count > profiled.shards && (this.outcome || count >= REPROFILE_GROWTH * profiled.shards)) {
      const shards = new ShardSet();
      for (const each of [keptShards, meter.shards]) for (const index of each) shards.add(index);
      this.profiled = { shards: count, profiles: profilesOf(meter.job, shards) };
    }
    return this.profiled.profiles;
  }
}
