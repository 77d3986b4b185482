export interface NameIndex<T> {
  readonly byName: ReadonlyMap<string, T>;
  readonly names: ReadonlySet<string>;
}

const indexes = new WeakMap<object, NameIndex<unknown>>();

/** Finds tables or fields by name. A list is indexed once, however many references lead into it. */
export function indexOf<T extends { name: string }>(items: readonly T[]): NameIndex<T> {
  if (!indexes.has(items)) {
    const byName = new Map(items.map((item) => [item.name, item]));
    indexes.set(items, { byName, names: new Set(byName.keys()) });
  }
  return indexes.get(items) as NameIndex<T>;
}
