/** These packages are bundled too, since many runs load them. Any other package comes from node_modules. */
export const PACKAGE_BUNDLES: Readonly<Record<string, readonly string[]>> = {
  acorn: ['acorn'],
  commander: ['commander'],
  'csv-parse': ['csv-parse/sync'],
  'jsonc-parser': ['jsonc-parser'],
  'log-update': ['log-update'],
  nats: ['@nats-io/jetstream', '@nats-io/obj', '@nats-io/transport-node'],
  piscina: ['piscina'],
  protobufjs: ['protobufjs'],
  seedrandom: ['seedrandom/seedrandom.js'],
  yaml: ['yaml'],
};

/** While this variable is set, the loader saves the code cache of each bundle that it has run. */
export const SAVE_CACHE_VARIABLE = 'SAVE_ROWMILL_CODE_CACHE';

export function bundleFile(name: string): string {
  return `${name}.bundle.js`;
}
