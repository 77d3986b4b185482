import type { Problems } from '../../shared/util/problems.js';
import { type CompiledModel, type CompileOptions, compileModel } from './compile.js';
import { type ReadOptions, readModel } from './read-model.js';

/** Reads and compiles a model whose rows go to no sink. The caller must check `problems`, even if it gets a model. */
export function loadModel(
  file: string,
  options: ReadOptions & CompileOptions,
  problems: Problems,
): CompiledModel | undefined {
  const model = readModel(file, options, problems);
  return model && compileModel(model, options, problems);
}
