import { RunError, UnreachableError } from '../../util/errors.js';
import { GssError } from './gss.js';

/** The patterns match the messages in MIT's error tables. */
const REMEDIES: [RegExp, string][] = [
  [
    /Preauthentication failed|Password incorrect|integrity check failed|no suitable keys|Key table entry not found/i,
    "The keytab's key is not the KDC's. Get a new keytab",
  ],
  [/Client.* not found/i, 'The KDC knows no such principal. Check kerberos.user and the keytab'],
  [
    /Server.* not found/i,
    "The KDC knows no such service. Name the server as its principal does, not by an alias or an IP address, and check the service's name",
  ],
  [
    /No Kerberos credentials|No credentials|Can't find client principal|Matching credential/i,
    'Run kinit, or give --keytab',
  ],
  [/expired/i, 'Run kinit again, or give --keytab, which does not expire'],
  [/Clock skew/i, "Synchronise this machine's clock with the KDC's"],
  [
    /KDC for|default realm|configuration file/i,
    'Check the realm and its kdc in /etc/krb5.conf, or the file that KRB5_CONFIG names',
  ],
  [/encryption type/i, "Check permitted_enctypes in krb5.conf against the keytab's"],
];

/** Turns a `GssError` into an error with advice. `action` says what could not be done. */
export function kerberosFault(action: string, error: unknown): unknown {
  if (!(error instanceof GssError)) return error;
  const remedy = REMEDIES.find(([pattern]) => pattern.test(error.message))?.[1];
  const message = `Kerberos cannot ${action}: ${error.message}.${remedy ? ` ${remedy}.` : ''}`;
  return /Cannot contact any KDC/i.test(error.message) ? new UnreachableError(message) : new RunError(message);
}
