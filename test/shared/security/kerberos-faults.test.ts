import { expect, test } from 'vitest';
import { kerberosFault } from '../../../shared/security/kerberos/faults.js';
import { GssError } from '../../../shared/security/kerberos/gss.js';
import { RunError, UnreachableError } from '../../../shared/util/errors.js';

test('an unreachable KDC is worth another attempt, and a wrong key is not', () => {
  const faultOf = (message: string) => kerberosFault('log in', new GssError(message));
  expect(faultOf("Cannot contact any KDC for realm 'EXAMPLE.COM'")).toBeInstanceOf(UnreachableError);
  expect(faultOf('Preauthentication failed')).toBeInstanceOf(RunError);
  expect(faultOf('Preauthentication failed')).not.toBeInstanceOf(UnreachableError);
});
