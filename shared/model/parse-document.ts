import type { Problems } from '../util/problems.js';
import { parseJson } from './json-syntax.js';
import { type Locate, SyntaxFault, type SyntaxNode } from './syntax-tree.js';
import { parseYaml } from './yaml-syntax.js';

export function isYamlName(file: string): boolean {
  return /\.ya?ml$/i.test(file);
}

/** Parses JSON or YAML. The file's extension decides which, or else its first character does. */
export function parseDocument(file: string, text: string, locate: Locate, problems: Problems): SyntaxNode | undefined {
  try {
    if (text.trim() === '') throw new SyntaxFault('the model is empty. It needs a list of "Fields".', 0);
    const isYaml = isYamlName(file) || !(/\.jsonc?$/i.test(file) || /^[{[/]/.test(text.trimStart()));
    return isYaml ? parseYaml(text) : parseJson(text);
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    const location = locate(error.at);
    problems.error(error.message + pasteAdvice(text, error.at + 1 - (location.column ?? 1)), location);
    return undefined;
  }
}

/** Gives advice if the line at `lineStart` has debris from being copied out of a web page or a chat. */
function pasteAdvice(text: string, lineStart: number): string {
  const [line] = text.slice(lineStart, lineStart + 1000).split(/[\r\n]/);
  if (line.startsWith('```')) return ' Remove the Markdown fences (```) around the model.';
  return line.includes('\u00a0') ? ' This line has a no-break space; replace it with a plain one.' : '';
}
