/** This bundle has all of Rowmill's own code. A module in it is evaluated only when something imports it. */
export const OWN_BUNDLE = 'rowmill';

/** These packages are bundled too, since many runs load them. Any other package comes from node_modules. */
export const PACKAGE_BUNDLES: Readonly<Record<string, readonly string[]>> = {
  basics: ['commander', 'jsonc-parser', 'seedrandom/seedrandom.js'],
  acorn: ['acorn'],
  'csv-parse': ['csv-parse/sync'],
  'log-update': ['log-update'],
  nats: ['@nats-io/jetstream', '@nats-io/obj', '@nats-io/transport-node'],
  piscina: ['piscina'],
  protobufjs: ['protobufjs'],
  yaml: ['yaml'],
};

/** While this variable is set, a process saves the code cache of each bundle that it has loaded when it exits. */
export const SAVE_CACHE_VARIABLE = 'ROWMILL_SAVE_CODE_CACHE';

export function bundleFile(name: string): string {
  return `${name}.bundle.js`;
}
