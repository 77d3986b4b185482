import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../shared/util/package-info.js';

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;

/** Gathers the licences of the packages that these files belong to, since their code ships in the bundles. */
export function writeLicences(files: readonly string[], target: string): void {
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []));
  const sections = [...folders].sort().map((folder) => {
    const read = (file: string): string => readFileSync(join(packagePath(folder), file), 'utf8').trim();
    const { name, version, license } = JSON.parse(read('package.json')) as Record<string, string>;
    const texts = readdirSync(packagePath(folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    // seedrandom has its licence at the top of its source, and at the end of its README.
    const text = texts.length > 0 ? texts.map(read).join('\n\n') : /^LICENSE.*/ms.exec(read('README.md'))?.[0];
    if (!text) throw new Error(`${name} is bundled, but its licence was not found`);
    return `${name} ${version} (${license})\n\n${text}\n`;
  });
  writeFileSync(target, sections.join(`\n${'-'.repeat(80)}\n\n`));
}
