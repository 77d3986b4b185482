import { requirePackage } from './installation.js';

/** Computes a value on first use, so that start-up pays only for what a run needs. */
export function lazy<T>(compute: () => T): () => T {
  let cell: { value: T } | undefined;
  return () => {
    cell ??= { value: compute() };
    return cell.value;
  };
}

/** Works like `lazy` for an asynchronous value, but forgets a failure so that the next call tries again. */
export function lazyUntilSuccess<T>(compute: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => {
    result ??= compute().catch((error: unknown) => {
      result = undefined;
      throw error;
    });
    return result;
  };
}

/** Loads a package on first use, from code that cannot wait for `import()`. */
export function lazyPackage<T>(name: string): () => T {
  return lazy(() => requirePackage(name) as T);
}
