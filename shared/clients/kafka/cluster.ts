// Finds the broker for each call about one topic: a partition's leader, the controller or a coordinator.
import { type Address, addressText } from '../../net/address.js';
import { RetriableError } from '../../net/retry.js';
import { CONNECT_TIMEOUT_MS, Failover, NoAnswerError, type RetryingClient } from '../../net/retrying-client.js';
import { messageOf, UnreachableError } from '../../util/errors.js';
import { type Api, FIND_COORDINATOR, METADATA } from './apis.js';
import type { ValueOf } from './codec.js';
import { Connection, type Security } from './connection.js';
import { CODES, checkCode } from './errors.js';

export interface ClusterSettings {
  bootstrap: readonly Address[];
  security: Security;
  retryingClient: RetryingClient;
  topic: string;
}

type Metadata = ValueOf<typeof METADATA.response>;

export const COORDINATORS = { group: 0, transaction: 1 } as const;
export type CoordinatorKey = [kind: keyof typeof COORDINATORS, key: string];

/** It drops its cached metadata after any failure, since a leader may have moved. */
export class KafkaCluster {
  readonly retryingClient: RetryingClient;
  readonly topic: string;
  private readonly bootstrap: Failover<Address>;
  private readonly connections = new Map<string, Connection>();
  private readonly coordinators = new Map<string, Address>();
  private known: Promise<Metadata> | undefined;

  constructor(private readonly settings: ClusterSettings) {
    this.retryingClient = settings.retryingClient;
    this.topic = settings.topic;
    this.bootstrap = new Failover(settings.bootstrap);
  }

  retrying<T>(attempt: (leftMs: number) => Promise<T>): Promise<T> {
    return this.retryingClient.call((leftMs) =>
      attempt(leftMs).catch((error: unknown) => {
        this.known = undefined;
        throw error;
      }),
    );
  }

  /** Calls that must not wait behind one another each have a `channel` of their own. */
  connection(address: Address, channel = ''): Connection {
    const key = `${addressText(address)} ${channel}`;
    if (!this.connections.get(key)?.isOpen) this.connections.set(key, new Connection(address, this.settings.security));
    return this.connections.get(key)!;
  }

  /** Gives `undefined` if there is no such topic. */
  async partitionCount(): Promise<number | undefined> {
    this.known = undefined;
    return this.retrying(async (leftMs) => {
      const [{ errorCode, partitions }] = (await this.metadata(leftMs)).topics;
      checkCode(errorCode, `describe ${this.topic}`, { fine: [CODES.UNKNOWN_TOPIC_OR_PARTITION] });
      return errorCode === 0 ? partitions.length : undefined;
    });
  }

  brokerCount(): Promise<number> {
    return this.retrying(async (leftMs) => (await this.metadata(leftMs)).brokers.length);
  }

  /** Groups the partitions by their leaders. */
  async leadersOf(indexes: Iterable<number>, leftMs: number): Promise<Map<Address, number[]>> {
    const { brokers, topics } = await this.metadata(leftMs);
    checkCode(topics[0].errorCode, `describe ${this.topic}`);
    const leaderIds = new Map(topics[0].partitions.map(({ index, leaderId }) => [index, leaderId]));
    const groups = new Map<Address, number[]>();
    for (const index of indexes) {
      const leader = brokers.find(({ nodeId }) => nodeId === leaderIds.get(index));
      if (!leader) throw new RetriableError(`partition ${index} of ${this.topic} has no leader`);
      if (!groups.has(leader)) groups.set(leader, []);
      groups.get(leader)!.push(index);
    }
    return groups;
  }

  /** `check` throws for a reply that is an error. */
  toController<Request, Response>(
    api: Api<Request, Response>,
    request: Request,
    check: (reply: Response) => void,
  ): Promise<Response> {
    return this.retrying(async (leftMs) => {
      const { brokers, controllerId } = await this.metadata(leftMs);
      const broker = brokers.find(({ nodeId }) => nodeId === controllerId);
      if (!broker) throw new RetriableError('the cluster has no controller');
      const reply = await this.connection(broker).call(api, request, leftMs);
      check(reply);
      return reply;
    });
  }

  toCoordinator<Request, Response>(
    [kind, key]: CoordinatorKey,
    api: Api<Request, Response>,
    request: Request,
    check: (reply: Response) => void,
  ): Promise<Response> {
    const name = `${kind} ${key}`;
    return this.retrying(async (leftMs) => {
      let address = this.coordinators.get(name);
      this.coordinators.delete(name);
      if (!address) {
        const found = await this.toAny(FIND_COORDINATOR, { key, keyType: COORDINATORS[kind] }, leftMs);
        checkCode(found.errorCode, `find the ${kind} coordinator`);
        address = found;
      }
      const reply = await this.connection(address, kind).call(api, request, leftMs);
      check(reply);
      this.coordinators.set(name, address);
      return reply;
    });
  }

  /** Clients go to the addresses that the brokers advertise, which may not be reachable where the first one is. */
  async checkAdvertised(): Promise<void> {
    const { brokers } = await this.retrying((leftMs) => this.metadata(leftMs));
    const request = { topics: [], allowAutoTopicCreation: 0 };
    await Promise.all(
      brokers.map((broker) =>
        this.connection(broker)
          .call(METADATA, request, CONNECT_TIMEOUT_MS)
          .catch((error: unknown) => {
            if (!(error instanceof NoAnswerError)) throw error;
            throw new UnreachableError(
              `Kafka's broker ${broker.nodeId} advertises an address that is of no use from here: ${messageOf(error)}. Correct its advertised.listeners, or give another listener in kafka.brokers.`,
            );
          }),
      ),
    );
  }

  private metadata(leftMs: number): Promise<Metadata> {
    this.known ??= this.toAny(METADATA, { topics: [this.topic], allowAutoTopicCreation: 0 }, leftMs);
    return this.known;
  }

  private toAny<Request, Response>(api: Api<Request, Response>, request: Request, leftMs: number): Promise<Response> {
    return this.bootstrap.first((address) =>
      this.connection(address).call(api, request, Math.min(leftMs, CONNECT_TIMEOUT_MS)),
    );
  }
}
