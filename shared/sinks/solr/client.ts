// Sends requests to Solr's HTTP API, and sorts its failures into those to retry and those to report.
import type { Secrets } from '../../model/settings.js';
import { timeoutMsOf } from '../../net/connection-options.js';
import { jsonOf, type Reply } from '../../net/http.js';
import { HttpClient } from '../../net/http-client.js';
import { RetriableError, ThrottledError } from '../../net/retry.js';
import { Failover, NoAnswerError, RetryingClient } from '../../net/retrying-client.js';
import { Credentials } from '../../security/credentials.js';
import type { Chunks } from '../../util/chunks.js';
import { RunError } from '../../util/errors.js';
import { lazyUntilSuccess } from '../../util/lazy.js';
import { addressSetting, nodeFinder } from './nodes.js';
import type { SolrOptions } from './options.js';

export interface SolrRequest {
  /** The path follows a node's URL, and has no query. */
  path: string;
  query?: Record<string, string | number | boolean | undefined>;
  /** The body is JSON. */
  body?: Chunks;
}

/** Solr has understood the request and refused it, so a retry would not help. */
export class SolrRefusal extends RunError {}

interface Complaint {
  error?: { msg?: string; trace?: string; details?: { errorMessages?: string[] }[] };
}

export class SolrClient {
  readonly retryingClient: RetryingClient;
  private readonly http: HttpClient;
  private readonly nodes: () => Promise<Failover<string>>;

  /** Throws `Invalid` if the address is missing or malformed. */
  constructor(options: SolrOptions, secrets?: Secrets) {
    this.http = new HttpClient(new Credentials('solr', options, secrets));
    const find = nodeFinder(options);
    this.retryingClient = new RetryingClient('Solr', addressSetting(options), timeoutMsOf(options));
    this.nodes = lazyUntilSuccess(async () => new Failover(await find()));
  }

  async json<T>(request: SolrRequest): Promise<T> {
    return jsonOf<T>(await this.call(request))!;
  }

  call(request: SolrRequest): Promise<Reply> {
    return this.retryingClient.call((leftMs) => this.toAnyNode(request, leftMs));
  }

  /** Tries the nodes until one answers, and does not retry. */
  async toAnyNode(request: SolrRequest, timeoutMs: number): Promise<Reply> {
    return (await this.nodes()).first((node) => this.toNode(node, request, timeoutMs));
  }

  async toNode(node: string, { path, query, body }: SolrRequest, timeoutMs: number): Promise<Reply> {
    const url = new URL(node + path);
    for (const [key, value] of Object.entries({ ...query, wt: 'json' }))
      if (value !== undefined) url.searchParams.set(key, String(value));
    const reply = await this.http.send(
      url,
      { method: body ? 'POST' : 'GET', headers: { 'content-type': 'application/json' }, timeoutMs },
      body,
    );
    const { status } = reply;
    if (status === 200 && reply.body[0] === '{'.charCodeAt(0)) return reply;
    if (status === 403)
      throw this.retryingClient.refusal(
        `${url.host} denies this user ${url.pathname}. Check the user's roles in Solr.`,
      );
    if (status === 429) throw new ThrottledError(`${url.host} has too many requests`);
    const error = jsonOf<Complaint>(reply)?.error;
    // A node that is starting has no such collection yet, and says so in HTML.
    if (!error)
      throw new NoAnswerError(`${url.host} answers ${url.pathname} with the status ${status}, and not as Solr does`);
    const details = (error.details ?? []).flatMap(({ errorMessages = [] }) => errorMessages);
    const reason = [error.msg ?? error.trace?.split('\n')[0], ...details].join(' ').trim().slice(0, 800);
    throw status >= 500 || status === 404 ? new RetriableError(reason) : new SolrRefusal(`Solr: ${reason}`);
  }
}

export function jsonBody(content: object): Chunks {
  return [Buffer.from(JSON.stringify(content))];
}

/** A long has more digits than JavaScript keeps, so every number is read as its text. */
export function parseExactly<T>(json: string): T {
  return JSON.parse(
    json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) => (token[0] === '"' ? token : `"${token}"`)),
  ) as T;
}
