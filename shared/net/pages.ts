import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { InvalidArgumentError } from 'commander';
import { messageOf, RunError } from '../util/errors.js';
import { type Address, addressText, parseAddress } from './address.js';

export interface Page {
  status?: number;
  type?: string;
  text?: string;
  /** This replaces `text` for a streamed page. It gets the response after the headers, and must end it. */
  stream?: (response: ServerResponse) => void;
}

/** Parses the address in a flag. The host defaults to loopback. */
export function listenAddress(text: string): Address {
  const address = parseAddress(/^\d+$/.test(text) ? `127.0.0.1:${text}` : text, 0);
  if (address) return address;
  throw new InvalidArgumentError('Give a port, or a host and port such as 0.0.0.0:8080.');
}

/** Serves the pages by their paths for as long as the process lives, and returns the port. */
export async function servePages(
  flag: string,
  address: Address,
  pages: Record<string, (request: IncomingMessage) => Page | Promise<Page>>,
): Promise<number> {
  const pageAt = async (request: IncomingMessage): Promise<Page> => {
    const [path] = (request.url ?? '').split('?');
    return Object.hasOwn(pages, path) ? pages[path](request) : { status: 404 };
  };
  const server = (await import('node:http')).createServer(
    (request, response) =>
      void pageAt(request)
        .catch((error: unknown): Page => ({ status: 500, text: messageOf(error) }))
        .then(({ status = 200, type = 'text/plain', text, stream }) => {
          response.writeHead(status, { 'content-type': type, 'cache-control': 'no-store' });
          return stream ? stream(response) : response.end(text);
        }),
  );
  return new Promise((resolve, reject) => {
    server.once('error', (error) =>
      reject(new RunError(`cannot serve ${flag} on ${addressText(address)}: ${messageOf(error)}`)),
    );
    server.listen(address.port, address.host.replace(/^\[|]$/g, ''), () =>
      resolve((server.address() as AddressInfo).port),
    );
  });
}
