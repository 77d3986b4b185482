// Serves the coordinator's metrics for Prometheus.
import { firstRowDue } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import { type Gauges, METRICS_TYPE, metricsText } from '../../shared/measure/prometheus.js';
import type { Totals } from '../../shared/measure/totals.js';
import type { Address } from '../../shared/net/address.js';
import { servePages } from '../../shared/net/pages.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Fleet } from '../run/fleet.js';

interface State {
  fleet?: Fleet;
  /** A server has no run of its own. */
  run?: { job: Job; scheduleMs: number };
}

export async function serveMetrics(address: Address, totals: Totals, state: () => State): Promise<void> {
  const page = (): { type: string; text: string } => ({
    type: METRICS_TYPE,
    text: metricsText('coordinator', totals, gaugesOf(state())),
  });
  await servePages('--metrics', address, { '/metrics': page });
}

function gaugesOf({ fleet, run }: State): Gauges {
  const workers = fleet?.live() ?? [];
  const gauges: Gauges = {
    workers: ['Workers that take shards.', workers.length],
    threads: ['Their threads.', sumOf(workers, ({ threads }) => threads)],
  };
  if (!run) return gauges;
  const { clock, stopCondition, tables } = run.job;
  const rows = sumOf(tables, ({ plan }) => plan.rows);
  if (!stopCondition) gauges.planned_rows = ['Rows of the whole run.', rows];
  if (clock.schedule)
    gauges.due_rows = ['Rows that the schedule has reached.', firstRowDue(clock, run.scheduleMs, 0, rows)];
  return gauges;
}
