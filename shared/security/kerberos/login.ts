import { resolve } from 'node:path';
import { threadId } from 'node:worker_threads';
import { Semaphore } from '../../util/concurrency.js';
import { UsageError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { kerberosFault } from './faults.js';
import { GssContext, GssCredential } from './gss.js';
import { principalsIn } from './keytab.js';
import { keepRenewed } from './renewal.js';

/** A server, as its principal names it. */
export interface Service {
  name: string;
  host: string;
}

const logins = new Map<string, KerberosLogin>();

/**
 * Holds one principal's tickets in one thread. Tickets from a keytab stay in memory, where the library replaces them
 * halfway through their life. Tickets in the user's cache are renewed there.
 */
export class KerberosLogin {
  /** Logins run one at a time, because a cache that is being replaced is empty for a moment. */
  private readonly oneAtATime = new Semaphore(1);
  private readonly store: Record<string, string>;
  private readonly startRenewing = lazy(() => keepRenewed(this.principal));

  private constructor(
    readonly principal: string,
    keytab: string | undefined,
  ) {
    const ccache = `MEMORY:rowmill-${threadId}-${logins.size}`;
    this.store = keytab ? { client_keytab: `FILE:${resolve(keytab)}`, ccache } : {};
  }

  static of(user: string | undefined, keytab: string | undefined): KerberosLogin {
    const key = JSON.stringify([user, keytab]);
    if (!logins.has(key))
      logins.set(key, new KerberosLogin(keytab ? principalIn(keytab, user) : (user ?? cachedPrincipal()), keytab));
    return logins.get(key)!;
  }

  /** Returns the first token for the server, and the context that takes its answer. */
  begin({ name, host }: Service): Promise<{ context: GssContext; token: Buffer }> {
    const { principal, store } = this;
    const server = host.replace(/^\[|]$/g, '');
    return this.oneAtATime.pass(async () => {
      const credential = await GssCredential.acquire(principal, store).catch((error: unknown) => {
        throw kerberosFault(`log in as ${principal}`, error);
      });
      try {
        const context = new GssContext(credential, `${name}@${server}`);
        const token = await context.step();
        if (!store.ccache) this.startRenewing();
        return { context, token };
      } catch (error) {
        throw kerberosFault(`get ${principal} a ticket for ${name}/${server}`, error);
      }
    });
  }
}

/** Picks the user's principal from the keytab, or else the first. A user with no realm gets the keytab's realm. */
function principalIn(keytab: string, user: string | undefined): string {
  const names = principalsIn(keytab);
  const found = names.find((each) => user === undefined || each === user || each.startsWith(`${user}@`));
  if (found) return found;
  throw new UsageError(`kerberos.keytab: ${keytab} has no key of ${user}, only of ${names.slice(0, 5).join(', ')}.`);
}

function cachedPrincipal(): string {
  try {
    return GssCredential.cached().principal;
  } catch (error) {
    throw kerberosFault('use the ticket cache', error);
  }
}
