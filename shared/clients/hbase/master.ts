import type { Address } from '../../net/address.js';
import { RetriableError } from '../../net/retry.js';
import { pause, REAL_TIMERS } from '../../util/timers.js';
import type { Cluster } from './cluster.js';
import { decode, encode } from './connection.js';
import { faultOf, HbaseRefusal, type RemoteException } from './errors.js';

export interface TableName {
  namespace: string;
  qualifier: string;
}

const RUNNING = 1;
const POLL_MS = 100;

/** Asks the master to change one table. Every change is idempotent: what is already so counts as done. */
export class Master {
  private address: Address | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly tableName: TableName,
  ) {}

  /** Returns the table's column families, or undefined if there is no such table. */
  async families(): Promise<string[] | undefined> {
    type Schemas = { schemas: { families: { name: string }[] }[] };
    const asking = this.call<Schemas>('GetTableDescriptors', ['TableNames', 'TableSchemas'], {
      tableNames: [this.tableName],
    });
    return (await unless(/NotFound$/, asking))?.schemas[0]?.families.map(({ name }) => name);
  }

  async create(families: readonly string[], splitKeys: readonly Uint8Array[]): Promise<void> {
    const { tableName } = this;
    const { namespaces } = await this.call<{ namespaces: { name: string }[] }>(
      'ListNamespaceDescriptors',
      ['Nothing', 'Namespaces'],
      {},
    );
    if (!namespaces.some(({ name }) => name === tableName.namespace))
      await unless(
        /^NamespaceExist/,
        this.run('CreateNamespace', 'CreateNamespaceRequest', { namespace: { name: tableName.namespace } }),
      );
    const schema = { tableName, families: families.map((name) => ({ name })) };
    await unless(/^TableExists/, this.run('CreateTable', 'CreateTableRequest', { schema, splitKeys }));
  }

  addFamily(name: string): Promise<void> {
    return unless(
      /^InvalidFamilyOperation/,
      this.run('AddColumn', 'TableRequest', { tableName: this.tableName, family: { name } }),
    );
  }

  async drop(): Promise<void> {
    const request = { tableName: this.tableName };
    await unless(/^TableNot(Enabled|Found)/, this.run('DisableTable', 'TableRequest', request));
    await unless(/^TableNotFound/, this.run('DeleteTable', 'TableRequest', request));
  }

  /** Starts a procedure on the master, and polls it with no deadline until it has ended. */
  private async run(method: string, type: string, request: object): Promise<void> {
    const procedure = await this.call<{ id?: string }>(method, [type, 'Procedure'], request);
    while (procedure.id !== undefined) {
      type Result = { state: number; failure?: { exception: RemoteException } };
      const { state, failure } = await this.call<Result>(
        'getProcedureResult',
        ['Procedure', 'ProcedureResult'],
        procedure,
      );
      if (failure) throw faultOf({ ...failure.exception, doNotRetry: true });
      if (state !== RUNNING) return;
      await pause(REAL_TIMERS, POLL_MS);
    }
  }

  private call<T>(method: string, [sent, answered]: [string, string], request: object): Promise<T> {
    const { cluster } = this;
    return cluster.retryingClient.call(async (leftMs) => {
      try {
        this.address ??= await cluster.find('master');
        const reply = await cluster
          .connection(this.address, 'MasterService')
          .call({ method, body: [encode(sent, request)] }, leftMs);
        return decode<T>(answered, reply.body);
      } catch (error) {
        if (error instanceof RetriableError) this.address = undefined;
        throw error;
      }
    });
  }
}

async function unless<T>(kinds: RegExp, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof HbaseRefusal && kinds.test(error.kind)) return undefined;
    throw error;
  }
}
