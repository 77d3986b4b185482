import { option } from '../model/options.js';
import type { SinkType } from './sink.js';

export const DELETE_PREVIOUS = option.boolean(
  "Replace this model's earlier files, or drop its table first. Default: false.",
);

/** For a sink that one option names the place of. Grants often go by a name's start, so that is kept. */
export function probeNamedBy(nameOption: string, changes: Record<string, string | number> = {}): SinkType['probe'] {
  return ({ suffix, stem, settings }) => ({
    ...changes,
    [nameOption]: `${(settings[nameOption] as string | undefined) ?? stem}${suffix}`,
  });
}
