import { fstatSync, writeFileSync } from 'node:fs';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { codeOf, fileFault } from './errors.js';

type StandardStream = NodeJS.WriteStream & { fd: number };

/**
 * Keeps a failed write to stdout or stderr from ending the process, so that a run can still finish.
 * The function that it returns waits for all output, and gives the first failure in plain words, if there was one.
 */
export function watchStandardStreams(): () => Promise<string | undefined> {
  const streams = { stdout: process.stdout, stderr: process.stderr };
  let failure: string | undefined;
  for (const [name, stream] of Object.entries(streams)) {
    if (fstatSync(stream.fd).isFile()) writeWholeChunks(stream);
    stream.on('error', (error) => {
      // A reader such as `head` may close the pipe early.
      if (codeOf(error) !== 'EPIPE') failure ??= `cannot write to ${name}: ${fileFault(error)}`;
    });
  }
  return async () => {
    await Promise.all(Object.values(streams).map(drained));
    // A stream emits its error a tick after the write.
    await yieldToEvents();
    return failure;
  };
}

/** Waits for pending output. Pipes are written asynchronously on some systems, and exiting would cut them short. */
export async function drained(stream: NodeJS.WriteStream): Promise<void> {
  // Even an empty write fails on a full device, so an idle stream is left alone.
  if (stream.writableLength > 0) await new Promise((done) => stream.write('', done));
}

/** When a disk fills up in the middle of a chunk, Node drops the rest of the chunk and reports nothing. */
function writeWholeChunks(stream: StandardStream): void {
  stream._write = (chunk: Uint8Array, _encoding, done): void => {
    let failure: Error | undefined;
    try {
      writeFileSync(stream.fd, chunk);
    } catch (error) {
      failure = error as Error;
    }
    done(failure);
  };
}
