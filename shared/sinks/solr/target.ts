// The collection that a Solr sink writes, and the client that its roles share.
import type { Schema } from '../../schema/schema.js';
import { lazy } from '../../util/lazy.js';
import type { SinkContext } from '../sink.js';
import { SolrClient } from './client.js';
import { Collection } from './collection.js';
import { type SolrType, solrName, solrType } from './fields.js';
import type { SolrOptions } from './options.js';

/** Manifests record these keys. */
export interface SolrState {
  readonly isCloud: boolean;
  readonly reachesLeaders: boolean;
  /** The schema's unique key. */
  readonly key: string;
  readonly isKeyUnique: boolean;
}

export class SolrTarget {
  readonly options: SolrOptions;
  readonly name: string;
  readonly client = lazy(() => new SolrClient(this.options, this.context.job.secrets));

  constructor(readonly context: SinkContext) {
    this.options = context.settings;
    this.name = this.options.SOLR_COLLECTION ?? context.job.model.name.replace(/[^\w.-]|^-/g, '_');
  }

  collection({ isCloud }: SolrState): Collection {
    return new Collection(this.client(), this.name, isCloud);
  }

  /** Gives the type of each field, by its name in Solr. */
  typesOf({ fields }: Schema): Map<string, SolrType> {
    return new Map(fields.map((field) => [solrName(field.name), solrType(field, this.options)]));
  }
}
