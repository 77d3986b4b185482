// Registers Avro schemas with Confluent's or Cloudera's schema registry.
import type { Secrets } from '../../model/settings.js';
import { timeoutMsOf } from '../../net/connection-options.js';
import { jsonOf } from '../../net/http.js';
import { HttpClient } from '../../net/http-client.js';
import { RetriableError } from '../../net/retry.js';
import { NoAnswerError, RetryingClient } from '../../net/retrying-client.js';
import { Credentials } from '../../security/credentials.js';
import type { KafkaOptions } from './options.js';

const SCHEMAS = '/api/v1/schemaregistry/schemas';

type Answer = { id?: number; message?: string; responseMessage?: string };

/** Registers a topic's schema, and gives the bytes that then come before each message. */
export async function registerSchema(
  framing: 'confluent' | 'cloudera',
  topic: string,
  schema: object,
  registry: Registry,
): Promise<Buffer> {
  const [text, name] = [JSON.stringify(schema), encodeURIComponent(topic)];
  if (framing === 'confluent') {
    const prefix = Buffer.alloc(5);
    prefix.writeInt32BE(await registry.number('POST', `/subjects/${name}-value/versions`, { schema: text }), 1);
    return prefix;
  }
  const description = 'Written by Rowmill';
  const metadata = {
    type: 'avro',
    schemaGroup: 'kafka',
    name: topic,
    description,
    compatibility: 'BACKWARD',
    validationLevel: 'ALL',
    evolve: true,
  };
  const id = (await registry.numberIfFound(`${SCHEMAS}/${name}`)) ?? (await registry.number('POST', SCHEMAS, metadata));
  const prefix = Buffer.alloc(13);
  prefix[0] = 1;
  prefix.writeBigInt64BE(BigInt(id), 1);
  prefix.writeInt32BE(
    await registry.number('POST', `${SCHEMAS}/${name}/versions`, { schemaText: text, description }),
    9,
  );
  return prefix;
}

/** Both kinds of registry answer with a number, either bare or as an `id`. */
export class Registry {
  private readonly http: HttpClient;
  private readonly retryingClient: RetryingClient;
  private readonly base: string;

  constructor(options: KafkaOptions, secrets?: Secrets) {
    this.http = new HttpClient(new Credentials('schema.registry', options, secrets));
    const given = options['schema.registry.url']!;
    const url = given.includes('://') ? given : `${options['schema.registry.tls'] ? 'https' : 'http'}://${given}`;
    this.base = url.replace(/(\/api\/v1)?\/*$/, '');
    this.retryingClient = new RetryingClient('the schema registry', 'schema.registry.url', timeoutMsOf(options));
  }

  async number(method: string, path: string, content: object): Promise<number> {
    const found = await this.ask(method, path, [Buffer.from(JSON.stringify(content))]);
    if (found !== undefined) return found;
    throw this.retryingClient.refusal(`it has no ${path}. Check schema.registry.url and KAFKA_AVRO_FRAMING.`);
  }

  numberIfFound(path: string): Promise<number | undefined> {
    return this.ask('GET', path, []);
  }

  /** Throws if the registry cannot be reached. It registers nothing. */
  async checkReached(framing: 'confluent' | 'cloudera', topic: string): Promise<void> {
    const name = encodeURIComponent(topic);
    await this.numberIfFound(
      framing === 'confluent' ? `/subjects/${name}-value/versions/latest` : `${SCHEMAS}/${name}`,
    );
  }

  private ask(method: string, path: string, body: Buffer[]): Promise<number | undefined> {
    const url = new URL(this.base + path);
    return this.retryingClient.call(async (timeoutMs) => {
      const reply = await this.http.send(
        url,
        { method, headers: { 'content-type': 'application/json', accept: 'application/json' }, timeoutMs },
        body,
      );
      if (reply.status === 404) return undefined;
      const answer = jsonOf<Answer | number>(reply);
      const number = typeof answer === 'object' ? answer?.id : answer;
      if (reply.status < 300 && Number.isSafeInteger(number)) return number;
      const reason = typeof answer === 'object' ? (answer?.message ?? answer?.responseMessage) : undefined;
      if (reason === undefined)
        throw new NoAnswerError(`${url.host} answers with the status ${reply.status}, and not as a registry does`);
      throw reply.status >= 500
        ? new RetriableError(reason)
        : this.retryingClient.refusal(`it refuses the schema: ${reason}`);
    });
  }
}
