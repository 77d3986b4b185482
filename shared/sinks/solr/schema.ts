import { jsonBody, SolrRefusal } from './client.js';
import type { Collection } from './collection.js';
import { type SolrType, TYPE_CLASSES } from './fields.js';

type Named = { name: string }[];

/** Adds the fields and types that the schema lacks, and changes no others. It gives the schema's unique key. */
export async function completeSchema(collection: Collection, wanted: ReadonlyMap<string, SolrType>): Promise<string> {
  const { client, path, name } = collection;
  const request = { path: `${path}/schema` };
  const { schema } = await client.json<{
    schema: { uniqueKey?: string; fields: Named; dynamicFields?: Named; fieldTypes: Named };
  }>(request);
  if (!schema.uniqueKey)
    throw client.retryingClient.refusal(
      `${name} has no uniqueKey, so a shard that is sent again would be stored twice.`,
    );
  // The pattern * usually exists to ignore unknown fields, so it does not count.
  const patterns = (schema.dynamicFields ?? []).map((each) => each.name).filter((pattern) => pattern !== '*');
  const isKnown = (field: string): boolean =>
    schema.fields.some((each) => each.name === field) ||
    patterns.some((pattern) =>
      pattern[0] === '*' ? field.endsWith(pattern.slice(1)) : field.startsWith(pattern.slice(0, -1)),
    );
  const fields = [...wanted].filter(([field]) => !isKnown(field));
  if (fields.length === 0) return schema.uniqueKey;
  const types = [...new Set(fields.map(([, type]) => type))].filter(
    (type) => !schema.fieldTypes.some((each) => each.name === type),
  );
  const commands = {
    ...(types.length > 0
      ? {
          'add-field-type': types.map((type) => ({
            name: type,
            class: TYPE_CLASSES[type],
            docValues: type !== 'binary',
          })),
        }
      : {}),
    'add-field': fields.map(([field, type]) => ({
      name: field,
      type,
      stored: true,
      indexed: type !== 'binary',
      multiValued: false,
    })),
  };
  await client.call({ ...request, body: jsonBody(commands) }).catch((error: unknown) => {
    // Another run may have just added some, or an earlier attempt whose answer was lost.
    if (error instanceof SolrRefusal && error.message.includes('already exists'))
      return completeSchema(collection, wanted);
    throw error;
  });
  return schema.uniqueKey;
}
