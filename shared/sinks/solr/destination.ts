// The coordinator's part of the Solr sink: it creates the collection, completes its schema, and commits at the end.
import { Invalid, type OutputProblem, problemsOf, quoted } from '../../util/problems.js';
import { totalsOf } from '../receipts.js';
import { createAndRemove, dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import type { Commit, Committed, Destination, Recovered, Recovery } from '../sink.js';
import { Collection } from './collection.js';
import { Documents } from './documents.js';
import { fieldProblems, RUN_FIELD, solrName } from './fields.js';
import { addressSetting } from './nodes.js';
import { completeSchema } from './schema.js';
import type { SolrState, SolrTarget } from './target.js';

export class SolrDestination implements Destination<SolrState> {
  constructor(private readonly target: SolrTarget) {}

  address(): string {
    const { options, name } = this.target;
    return `${options[addressSetting(options)]}/${name}`;
  }

  check(): OutputProblem[] {
    const { options, client, name, context } = this.target;
    return [
      ...problemsOf(addressSetting(options), client),
      ...problemsOf('SOLR_COLLECTION', () => {
        if (!/^(?!-|\.+$)[\w.-]+$/.test(name))
          throw new Invalid(
            `${quoted(name)} cannot name a collection. Give ASCII letters, digits, dots, hyphens and underscores.`,
          );
      }),
      ...fieldProblems(context.schema.fields),
    ];
  }

  bytesOf(fills: Iterable<unknown>): number {
    const { batch, job } = this.target.context;
    const documents = new Documents(batch, job, 'id', this.target.options);
    let bytes = 0;
    for (const _ of fills) {
      documents.fill();
      bytes += documents.texts.offsets[batch.count];
    }
    return bytes;
  }

  async preflight(): Promise<Preflight> {
    const collection = await this.find();
    if (!this.target.options.DELETE_PREVIOUS || !(await collection.exists())) return {};
    const removed = collection.isCloud ? 'the Solr collection' : 'the documents of the Solr core';
    return { removes: `${removed} ${collection.name}` };
  }

  async dryRun(prepareOptions: PrepareOptions): Promise<void> {
    const { options, name, context } = this.target;
    const spare = await this.find(dryRunName(name, context.job.runId));
    // A core is emptied and not dropped, so its own schema has to take the fields.
    if (!spare.isCloud) {
      await this.completeSchema(await this.find());
      return;
    }
    const create = (): Promise<string> => spare.create(options, name).then(() => this.completeSchema(spare));
    await createAndRemove({ create, remove: () => spare.remove() }, prepareOptions);
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<SolrState> {
    const collection = await this.find();
    if (this.target.options.DELETE_PREVIOUS && (await collection.exists())) {
      await beforeRemoving?.();
      await collection.drop();
    }
    return this.ensureCollection();
  }

  async recover({ state, receipts }: Recovery<SolrState>): Promise<Recovered<SolrState>> {
    const existed = await this.target.collection(state).exists();
    return { state: await this.ensureCollection(), lostShards: existed ? [] : (await totalsOf(receipts)).shards };
  }

  async commit({ state }: Commit<SolrState>): Promise<Committed> {
    await this.target.collection(state).commit();
    return {};
  }

  async removeProbe(): Promise<void> {
    const collection = await this.find();
    if (await collection.exists()) await collection.remove();
  }

  private async find(name = this.target.name): Promise<Collection> {
    const client = this.target.client();
    return new Collection(client, name, await Collection.isCloud(client));
  }

  private completeSchema(collection: Collection): Promise<string> {
    const { target } = this;
    return completeSchema(collection, target.typesOf(target.context.schema).set(RUN_FIELD, 'string'));
  }

  /** Creates the collection unless it is there, and gives it the model's fields. */
  private async ensureCollection(): Promise<SolrState> {
    const { options, context } = this.target;
    const collection = await this.find();
    if (!(await collection.exists())) await collection.create(options);
    const reachesLeaders = await collection.reachesLeaders();
    const key = await this.completeSchema(collection);
    const keyField = context.schema.fields.find(({ name }) => solrName(name) === key);
    return { isCloud: collection.isCloud, reachesLeaders, key, isKeyUnique: !keyField || keyField.isUnique === true };
  }
}
