// Wraps Kerberos tokens, and no others, in SPNEGO (RFC 4178). The library's own SPNEGO hides why a login failed.
import { DER, derContent, derItem } from '../der.js';
import { KRB5_OID } from './gss.js';

const SPNEGO_OID = Buffer.from('2b0601050502', 'hex');
const TAGS = { initial: 0x60, init: 0xa0, response: 0xa1, mechTypes: 0xa0, token: 0xa2 };

export function negotiateHeader(token: Buffer): string {
  const mechanisms = derItem(TAGS.mechTypes, derItem(DER.sequence, derItem(DER.oid, KRB5_OID)));
  const init = derItem(DER.sequence, mechanisms, derItem(TAGS.token, derItem(DER.octets, token)));
  return `Negotiate ${derItem(TAGS.initial, derItem(DER.oid, SPNEGO_OID), derItem(TAGS.init, init)).toString('base64')}`;
}

/** Returns the server's own token from a WWW-Authenticate header, if it sent one. */
export function serverToken(header = ''): Buffer | undefined {
  const envelope = Buffer.from(/\bNegotiate ([\w+/=]+)/i.exec(header)?.[1] ?? '', 'base64');
  return derContent(envelope, TAGS.response, DER.sequence, TAGS.token, DER.octets);
}
