import { Command } from 'commander';
import { VOCABULARY } from '../../shared/generate/vocabulary.js';
import { modelSchema } from '../../shared/model/json-schema.js';
import { SINK_TYPES } from '../../shared/sinks/index.js';
import { PLANNED_MODEL_KEYS } from '../../shared/sinks/planned.js';
import { RUN_OPTIONS } from '../prepare/settings.js';

export function schemaCommand(): Command {
  return new Command('schema').description('print the JSON Schema of models, for editors').action(() => {
    const settings = Object.fromEntries(
      [RUN_OPTIONS, ...SINK_TYPES.map(({ options }) => options)].flatMap(Object.entries),
    );
    console.log(JSON.stringify(modelSchema(VOCABULARY, settings, PLANNED_MODEL_KEYS), null, 2));
  });
}
