import { ACK_WAIT_MS } from '../../shared/queue/queue.js';
import { RunError } from '../../shared/util/errors.js';
import { Process } from './world.js';

const CLAIM_WAIT_MS = 1000;
const ANSWER_WAIT_MS = 5000;

/** A queue server that is harsher than JetStream: it spots no duplicate, and sends each report only once. */
export class Broker extends Process {
  /** The chances of each message. */
  faults = { dropped: 0, doubled: 0, late: 0 };
  coordinators = new Map();
  workers = new Map();
  onTask = () => {};

  constructor(world) {
    super(world, 'broker');
    this.wipe();
  }

  wipe() {
    this.jobs = new Map();
    this.reportReaders = new Map();
    this.ready = new Set();
    this.pulls = new Set();
    this.epoch = (this.epoch ?? 0) + 1;
  }

  send(from, to, action) {
    const { world, faults } = this;
    if (from.isCutOff || !from.isAlive || world.chance(faults.dropped)) return;
    for (let copies = world.chance(faults.doubled) ? 2 : 1; copies > 0; copies--)
      world.after(world.chance(faults.late) ? world.between(100, 25_000) : world.between(1, 3), () => {
        if (!to.isCutOff) to.enter(action);
      });
  }

  offer(message) {
    if (message.isDone || message.epoch !== this.epoch) return;
    const [pull] = this.pulls;
    if (!pull) return void this.ready.add(message);
    this.pulls.delete(pull);
    this.ready.delete(message);
    message.heldUntil = this.world.now + ACK_WAIT_MS;
    const expire = () => {
      if (this.world.now >= message.heldUntil) this.offer(message);
      else if (!message.isDone) this.timers.after(message.heldUntil - this.world.now, expire);
    };
    this.timers.after(ACK_WAIT_MS, expire);
    pull({ message, delivery: ++message.deliveries });
  }

  pull(answer) {
    this.pulls.add(answer);
    for (const message of this.ready) {
      this.ready.delete(message);
      this.offer(message);
      if (!this.pulls.has(answer)) return;
    }
    this.timers.after(CLAIM_WAIT_MS, () => this.pulls.delete(answer) && answer(undefined));
  }

  withdraw(epochId) {
    this.jobs.delete(epochId);
    this.reportReaders.delete(epochId);
    for (const message of this.ready) if (message.task.epochId === epochId) this.ready.delete(message);
    for (const [worker, tell] of this.workers) this.send(this, worker, () => tell(epochId));
  }
}

/** The `Queue` of one process. */
export function queueOf(broker, process) {
  const tell = (action) => broker.send(process, broker, action);
  const exchange = (serve) =>
    new Promise((resolve, reject) => {
      const cancel = process.timers.after(ANSWER_WAIT_MS, () => reject(new RunError('NATS timed out')));
      tell(() =>
        serve((answer) =>
          broker.send(broker, process, () => {
            cancel();
            resolve(answer);
          }),
        ),
      );
    });
  const call = (action) => exchange((answer) => answer(action()));

  return {
    lost: new AbortController().signal,
    async openRun(job, onReport) {
      const restore = () =>
        call(() => {
          broker.jobs.set(job.epochId, job);
          broker.reportReaders.set(job.epochId, (report) => broker.send(broker, process, () => onReport(report)));
        });
      await restore();
      return {
        restore,
        publish: (task) => {
          broker.onTask(task);
          return call(() => broker.offer({ task, deliveries: 0, epoch: broker.epoch }));
        },
        end: () => call(() => broker.withdraw(job.epochId)),
      };
    },
    withdraw: (epochId) => call(() => broker.withdraw(epochId)),
    onWorkerStatus: (listener) => broker.coordinators.set(process, listener),

    async claim() {
      const pulled = await exchange((answer) => broker.pull(answer));
      if (!pulled) return undefined;
      const { message, delivery } = pulled;
      return {
        task: message.task,
        delivery,
        keep: () =>
          tell(() => {
            message.heldUntil = broker.world.now + ACK_WAIT_MS;
          }),
        async settle(report) {
          if (report) await call(() => broker.reportReaders.get(report.task.epochId)?.(report));
          tell(() => {
            message.isDone = true;
          });
        },
      };
    },
    job: (epochId) => call(() => broker.jobs.get(epochId)),
    announce: (status) =>
      tell(() => {
        for (const [coordinator, listener] of broker.coordinators)
          if (coordinator.isAlive) broker.send(broker, coordinator, () => listener(status));
      }),
    onRunEnded: (listener) => broker.workers.set(process, listener),
    onRemoteTask: () => {},
  };
}
