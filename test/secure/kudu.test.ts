import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Channel } from '../../shared/clients/kudu/channel.js';
import { KuduClient } from '../../shared/clients/kudu/client.js';
import { KuduTable } from '../../shared/clients/kudu/table.js';
import { Credentials } from '../../shared/security/credentials.js';
import { kdcBed } from '../beds/kdc.js';
import { kuduBed } from '../beds/kudu.js';
import { expectFailure, expectSuccess } from '../support/commands.js';
import { EVERY_STEP, expectSteps } from '../support/doctor.js';
import { kuduRuns } from '../support/kudu.js';

let kdc;
let bed;
beforeAll(async () => {
  kdc = await kdcBed();
  const flags = [
    `--keytab_file=${kdc.file('servers.keytab')}`,
    '--principal=kudu/127.0.0.1',
    '--rpc_authentication=required',
    '--rpc_encryption=required',
    '--superuser_acl=alice',
  ];
  bed = await kuduBed({ tservers: 2, flags, kerberos: kdc.asAlice });
});
afterAll(() => Promise.all([bed?.stop(), kdc?.stop()]));

const securedRuns = (settings = {}, at = bed) =>
  kuduRuns(
    at,
    { 'kudu.auth.kerberos': true, 'kudu.security.keytab': kdc.file('alice.keytab'), ...settings },
    { env: kdc.env },
  );

test.each([{}, { KUDU_TRANSACTION: true }, { 'kudu.encryption': 'optional' }])(
  'rows go through Kerberos, with %j',
  async (settings) => {
    const runs = securedRuns(settings);
    await expectSuccess(runs.run(20_000, {}, '--rows-per-iteration', '10k', '--workers', '2'));
    await runs.expectRowsOfCsv();
    expect(await bed.kudu('table', 'describe', runs.table)).toMatch(/OWNER alice/);
    await expectSuccess(runs.verify('--deep', '--keytab', kdc.file('alice.keytab')));
  },
);

test('doctor shows the encryption, and leaves no table', async () => {
  await expectSteps(securedRuns().doctor(), EVERY_STEP.slice(1));
  expect(await bed.kudu('table', 'list')).not.toContain('doctor');
});

test.each([
  [() => ({ 'kudu.auth.kerberos': false }), /asks for Kerberos. Set kudu.auth.kerberos=true/],
  [() => ({ 'kudu.security.keytab': kdc.file('stale.keytab') }), /Get a new keytab/],
  [
    () => ({ 'kudu.master.server': bed.masters.replace('127.0.0.1', 'localhost') }),
    /kudu\/localhost.*knows no such service/,
  ],
])('a wrong login is told: %#', async (settings, message) =>
  expectFailure(await securedRuns(settings()).run(10), 1, message),
);

test('a certificate that Kerberos does not vouch for ends the connection', async () => {
  vi.stubEnv('KRB5_CONFIG', kdc.env.KRB5_CONFIG);
  onTestFinished(() => void vi.unstubAllEnvs().restoreAllMocks());
  const credentials = new Credentials(
    'kudu',
    { 'kudu.auth.kerberos': true },
    { 'kudu.auth.kerberos.keytab': kdc.file('alice.keytab') },
  );
  const open = () =>
    KuduTable.open(new KuduClient({ masters: [bed.masters], user: '', credentials, timeoutMs: 5000 }), {
      name: 'none',
    });
  expect(await open()).toBeUndefined();
  const { tlsHandshake } = Channel.prototype;
  vi.spyOn(Channel.prototype, 'tlsHandshake').mockImplementation(async function (...args) {
    return (await tlsHandshake.apply(this, args)).reverse();
  });
  await expect(open()).rejects.toThrow(/another certificate than Kerberos vouches for/);
});

test('a cluster without Kerberos, or without TLS, is not written to', async () => {
  const open = await kuduBed({ flags: ['--rpc_encryption=disabled', '--rpc_authentication=disabled'] });
  onTestFinished(open.stop);
  expectFailure(await securedRuns({}, open).run(10), 1, /does not ask for Kerberos/);
  expectFailure(await kuduRuns(open, { 'kudu.encryption': 'required' }).run(10), 1, /offers no TLS/);
  expect((await open.kudu('table', 'list')).trim()).toBe('');
});
