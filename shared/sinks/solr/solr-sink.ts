// @ts-nocheck
import type { Shard } from '../../job/plan.js';
import { generatorFor } from '../../job/resources.js';
import { lazy } from '../../util/lazy.js';
import { Invalid, type OutputProblem, problemsOf, quoted } from '../../util/problems.js';
import { type Receipts, totalsOf } from '../receipts.js';
import { createAndRemove, dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import { checkRows, keyedFindings, withContent } from '../row-check.js';
import {
  type Finished,
  type OnStored,
  type ShardWriter,
  type Sink,
  type SinkContext,
  type Verification,
} from '../sink.js';
import { type TaskRunner } from '../task-runner.js';
import { SolrClient } from './client.js';
import { Collection } from './collection.js';
import { documentSources } from './document-check.js';
import { Documents, runMark } from './documents.js';
import { fieldProblems, RUN_FIELD, type SolrType, solrName, solrType } from './fields.js';
import { addressSetting } from './nodes.js';
import type { SolrOptions } from './options.js';
import { completeSchema } from './schema.js';
import { SolrShardWriter } from './shard-writer.js';

/** What the coordinator found, for the workers and for later turns. */
interface SolrState {
  isCloud: boolean;
  reachesLeaders: boolean;
  key: string;
  isKeyUnique: boolean;
}

export class SolrSink implements Sink {
  private readonly options: SolrOptions;
  private readonly name: string;
  private readonly client = lazy(() => new SolrClient(this.options, this.context.job.secrets));
  private readonly documents = lazy(
    () => new Documents(this.context.batch, this.context.job, this.state.key, this.options),
  );

  constructor(private readonly context: SinkContext) {
    this.options = context.spec.settings;
    this.name = this.options.SOLR_COLLECTION ?? context.job.model.name.replace(/[^\w.-]|^-/g, '_');
  }

  private get state(): SolrState {
    return this.context.spec.state as SolrState;
  }

  private get collection(): Collection {
    return new Collection(this.client(), this.name, this.state.isCloud);
  }

  private get types(): Map<string, SolrType> {
    return new Map(
      this.context.batch.fields.map(({ name, column }) => [solrName(name), solrType(column, this.options)]),
    );
  }

  check(): OutputProblem[] {
    return [
      ...problemsOf(addressSetting(this.options), this.client),
      ...problemsOf('SOLR_COLLECTION', () => {
        if (!/^(?!-|\.+$)[\w.-]+$/.test(this.name))
          throw new Invalid(
            `${quoted(this.name)} cannot name a collection. Give ASCII letters, digits, dots, hyphens and underscores.`,
          );
      }),
      ...fieldProblems(this.context.batch.fields),
    ];
  }

  bytesOf(fills: Iterable<unknown>): number {
    const { batch, job } = this.context;
    const documents = new Documents(batch, job, 'id', this.options);
    let bytes = 0;
    for (const _ of fills) {
      documents.fill();
      bytes += documents.texts.offsets[batch.count];
    }
    return bytes;
  }

  address(): string {
    return `${this.options[addressSetting(this.options)]}/${this.name}`;
  }

  async preflight(): Promise<Preflight> {
    const collection = await this.find(this.name);
    if (!this.options.DELETE_PREVIOUS || !(await collection.exists())) return {};
    return { removes: `${collection.isCloud ? 'the Solr collection' : 'the documents of the Solr core'} ${this.name}` };
  }

  async dryRun(options: PrepareOptions): Promise<void> {
    const spare = await this.find(dryRunName(this.name, this.context.job.runId));
    // A core is only emptied, so it is its own schema that must take the fields.
    if (!spare.isCloud) {
      await this.completeSchema(await this.find(this.name));
      return;
    }
    const create = (): Promise<string> => spare.create(this.options, this.name).then(() => this.completeSchema(spare));
    await createAndRemove({ create, remove: () => spare.remove() }, options);
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<void> {
    const collection = await this.find(this.name);
    if (this.options.DELETE_PREVIOUS && (await collection.exists())) {
      await beforeRemoving?.();
      await collection.drop();
    }
    await this.takeCollection();
  }

  async recover(receipts: Receipts): Promise<number[]> {
    const isKept = await this.collection.exists();
    await this.takeCollection();
    return isKept ? [] : (await totalsOf(receipts)).shards;
  }

  async openShard({ firstRow }: Shard, onStored: OnStored = () => {}): Promise<ShardWriter> {
    const { collection } = this;
    const { retryingClient } = this.client();
    retryingClient.markReachable();
    const leaders = this.state.reachesLeaders ? await retryingClient.call((leftMs) => collection.leaders(leftMs)) : [];
    return new SolrShardWriter(
      firstRow,
      this.documents(),
      collection,
      leaders,
      this.options.SOLR_IN_FLIGHT ?? 3,
      onStored,
    );
  }

  async finish(): Promise<Finished> {
    await this.collection.commit();
    return { notices: [], footers: [] };
  }

  async verify(receipts: Receipts, { signal }: TaskRunner, deep: boolean): Promise<Verification> {
    const { collection, state, context } = this;
    const { rows: sent, bytes } = await totalsOf(receipts);
    const found = {
      location: `the ${state.isCloud ? 'collection' : 'core'} ${this.name}`,
      bytes,
      files: 0,
      damagedShards: [],
    };
    if (!(await collection.exists()))
      return { ...found, rows: 0, problems: ['the collection that the run wrote is gone'] };
    const query = `{!term f=${RUN_FIELD}}${runMark(context.job)}`;
    const held = await collection.count(query);
    const counted = { ...found, ...keyedFindings(held, sent, state.isKeyUnique, ['Solr', 'documents', 'an id']) };
    if (!deep) return counted;
    const generator = generatorFor(context.job);
    const documents = new Documents(generator.batch, context.job, state.key, this.options);
    const sources = documentSources({
      collection,
      query,
      key: state.key,
      types: this.types,
      generator,
      documents,
      signal,
    });
    return withContent(
      counted,
      sent,
      await checkRows({ ...sources, storedRows: held, isExact: state.isKeyUnique }, receipts, context.job, signal),
    );
  }

  async cleanUp(): Promise<void> {}

  async removeProbe(): Promise<void> {
    const collection = await this.find(this.name);
    if (await collection.exists()) await collection.remove();
  }

  private async find(name: string): Promise<Collection> {
    return new Collection(this.client(), name, await Collection.isCloud(this.client()));
  }

  private completeSchema(collection: Collection): Promise<string> {
    return completeSchema(collection, new Map([...this.types, [RUN_FIELD, 'string']]));
  }

  /** Creates it unless it is there, and gives it the model's fields. */
  private async takeCollection(): Promise<void> {
    const collection = await this.find(this.name);
    if (!(await collection.exists())) await collection.create(this.options);
    const reachesLeaders = await collection.reachesLeaders();
    const key = await this.completeSchema(collection);
    const own = this.context.batch.fields.find(({ name }) => solrName(name) === key);
    this.context.spec.state = {
      isCloud: collection.isCloud,
      reachesLeaders,
      key,
      isKeyUnique: !own || own.isUnique === true,
    } satisfies SolrState;
  }
}
