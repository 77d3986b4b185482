import { withDefaults } from '../../model/options.js';
import { jsonOf } from '../../net/http.js';
import { RetriableError } from '../../net/retry.js';
import { CONNECT_TIMEOUT_MS } from '../../net/retrying-client.js';
import { messageOf, RunError } from '../../util/errors.js';
import { jsonBody, parseExactly, type SolrClient, SolrRefusal, type SolrRequest } from './client.js';
import { SOLR_OPTIONS, type SolrOptions } from './options.js';

/** The leader of a Solr shard, and the range of id hashes that the shard holds. */
export interface Leader {
  node: string;
  core: string;
  range: [first: number, last: number];
}

interface ShardState {
  range: string | null;
  state: string;
  replicas: Record<string, { core: string; base_url: string; node_name: string; state: string; leader?: string }>;
}

interface ClusterStatus {
  cluster: {
    collections: Record<string, { shards: Record<string, ShardState>; router: { name: string; field?: string } }>;
    live_nodes: string[];
  };
}

export type SolrDocument = Record<string, unknown>;

type Search = { query: string; key: string; fields: readonly string[]; rows: number };
type Page = { response: { docs: SolrDocument[] }; nextCursorMark: string };

const SYSTEM_INFO = { path: '/admin/info/system' };

/** A collection of SolrCloud, or a core of a standalone server. */
export class Collection {
  readonly path: string;

  constructor(
    readonly client: SolrClient,
    readonly name: string,
    readonly isCloud: boolean,
  ) {
    this.path = `/${encodeURIComponent(name)}`;
  }

  static async isCloud(client: SolrClient): Promise<boolean> {
    return (await client.json<{ mode: string }>(SYSTEM_INFO)).mode === 'solrcloud';
  }

  async exists(): Promise<boolean> {
    const { client, name } = this;
    if (!this.isCloud) {
      const { status } = await client.json<{ status: object }>(this.admin({ action: 'STATUS', indexInfo: false }));
      return Object.hasOwn(status, name);
    }
    const { collections } = await client.json<{ collections: string[] }>(this.admin({ action: 'LIST' }));
    const { aliases = {} } = await client.json<{ aliases?: object }>(this.admin({ action: 'LISTALIASES' }));
    return collections.includes(name) || Object.hasOwn(aliases, name);
  }

  /**
   * Unless a configset is named, a collection gets a copy of _default, since a change to a shared schema reaches every
   * collection that uses it.
   */
  async create(options: SolrOptions, shownName = this.name): Promise<void> {
    const { SOLR_SHARDS, SOLR_REPLICAS, SOLR_CONFIGSET } = withDefaults(SOLR_OPTIONS, options);
    const shape = this.isCloud
      ? {
          numShards: SOLR_SHARDS,
          replicationFactor: SOLR_REPLICAS,
          'collection.configName': SOLR_CONFIGSET,
          waitForFinalState: true,
        }
      : { configSet: SOLR_CONFIGSET ?? '_default' };
    // Stock Solr would drop empty values as it guesses fields.
    const query = { action: 'CREATE', name: this.name, ...shape, 'property.update.autoCreateFields': false };
    try {
      await this.client.toAnyNode(this.admin(query), this.client.retryingClient.timeoutMs);
    } catch (error) {
      const reason = messageOf(error).replace(/^Solr: |\.$/g, '');
      const advice = /config ?set|configuration|No config/i.test(reason)
        ? `Give in SOLR_CONFIGSET one that the server has${SOLR_CONFIGSET ? '' : ', since it has no _default'}`
        : 'Check SOLR_COLLECTION, SOLR_SHARDS and SOLR_REPLICAS';
      throw new RunError(`Solr cannot create ${shownName}: ${reason}. ${advice}.`);
    }
  }

  /** A core is emptied, since its folder may hold the only copy of its configuration. */
  async drop(): Promise<void> {
    if (this.isCloud) await this.remove();
    else await this.update({ delete: { query: '*:*' }, commit: {} });
  }

  async remove(): Promise<void> {
    const { name } = this;
    await this.client.call(
      this.admin(this.isCloud ? { action: 'DELETE', name } : { action: 'UNLOAD', core: name, deleteInstanceDir: true }),
    );
  }

  async commit(): Promise<void> {
    await this.client.retryingClient.call((leftMs) => this.leaders(leftMs));
    await this.update({ commit: {} });
  }

  /** Gives no leaders if any node will do: the server is standalone, or documents are not routed by their ids. */
  async leaders(timeoutMs: number): Promise<Leader[]> {
    if (!this.isCloud) return [];
    const request = this.admin({ action: 'CLUSTERSTATUS', collection: this.name });
    const reply = await this.client.toAnyNode(request, timeoutMs).catch((error: unknown) => {
      throw error instanceof SolrRefusal ? new RetriableError(error.message) : error;
    });
    const { collections, live_nodes: live } = jsonOf<ClusterStatus>(reply)!.cluster;
    const state = Object.hasOwn(collections, this.name) ? collections[this.name] : undefined;
    if (state?.router.name !== 'compositeId' || state.router.field) return [];
    return Object.entries(state.shards).flatMap(([name, { range, state: shardState, replicas }]): Leader[] => {
      if (shardState !== 'active' || !range) return [];
      const leader = Object.values(replicas).find(
        (each) => each.leader === 'true' && each.state === 'active' && live.includes(each.node_name),
      );
      if (!leader) throw new RetriableError(`${name} of ${this.name} has no leader`);
      const [first, last] = range.split('-').map((hex) => Number.parseInt(hex, 16) | 0);
      return [{ node: leader.base_url, core: leader.core, range: [first, last] }];
    });
  }

  /** Behind a load balancer, the addresses that the nodes have for each other may be of no use to us. */
  async reachesLeaders(): Promise<boolean> {
    const leaders = await this.client.retryingClient.call((leftMs) => this.leaders(leftMs));
    const tries = [...new Set(leaders.map(({ node }) => node))].map((node) =>
      this.client.toNode(node, SYSTEM_INFO, CONNECT_TIMEOUT_MS),
    );
    return leaders.length > 0 && (await Promise.allSettled(tries)).every(({ status }) => status === 'fulfilled');
  }

  async count(query: string): Promise<number> {
    const request = { path: `${this.path}/select`, query: { q: query, rows: 0, defType: 'lucene' } };
    return (await this.client.json<{ response: { numFound: number } }>(request)).response.numFound;
  }

  /** Reads the documents that follow a cursor mark, in the order of their keys. The first mark is `*`. */
  async page({ query, key, fields, rows }: Search, cursorMark: string): Promise<Page> {
    const fl = fields.map((field) => (/^[a-z_]\w*$/i.test(field) ? field : '*')).join();
    const params = { q: query, fl, sort: `${key} asc`, rows, cursorMark, defType: 'lucene' };
    const { body } = await this.client.call({ path: `${this.path}/select`, body: jsonBody({ params }) });
    return parseExactly<Page>(body.toString());
  }

  private async update(commands: object): Promise<void> {
    await this.client.call({ path: `${this.path}/update`, body: jsonBody(commands) });
  }

  private admin(query: SolrRequest['query']): SolrRequest {
    return { path: this.isCloud ? '/admin/collections' : '/admin/cores', query };
  }
}
