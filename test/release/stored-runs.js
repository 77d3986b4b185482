// Copies the folder of a run into the fixtures and back out. A manifest and a lock name the folder and the machine
// that wrote them, so the fixtures hold placeholders there.
import { cpSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';

export const FIXTURES = join(import.meta.dirname, '../fixtures/release');

/** The folder that a run writes to, inside the folder that holds the models. */
export const OUTPUT = 'data';

/** Pairs of a text of this machine and its placeholder. */
function placeholders(folder) {
  // A lock with this machine's boot id and PID namespace is taken over at once. Any other is watched for 15 s.
  const bootId = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  return [
    [folder, '@FOLDER@'],
    [`${bootId} ${readlinkSync('/proc/self/ns/pid')}`, '@PID_SPACE@'],
    [`"${hostname()}"`, '"@HOST@"'],
  ];
}

function replaceInRecords(output, pairs) {
  for (const name of readdirSync(output, { recursive: true })) {
    const path = join(output, name);
    if (!name.startsWith('_run.manifest') || !statSync(path).isFile()) continue;
    let text = readFileSync(path, 'utf8');
    for (const [from, to] of pairs) text = text.replaceAll(from, () => to);
    writeFileSync(path, text);
  }
}

export function copyModels(folder) {
  cpSync(join(FIXTURES, 'models'), folder, { recursive: true });
}

export function saveRun(name, folder) {
  const fixture = join(FIXTURES, 'runs', name);
  cpSync(join(folder, OUTPUT), fixture, { recursive: true });
  replaceInRecords(fixture, placeholders(folder));
}

export function restoreRun(name, folder) {
  copyModels(folder);
  cpSync(join(FIXTURES, 'runs', name), join(folder, OUTPUT), { recursive: true });
  replaceInRecords(
    join(folder, OUTPUT),
    placeholders(folder).map(([text, placeholder]) => [placeholder, text]),
  );
}
