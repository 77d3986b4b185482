import { createSecureContext, type SecureContext } from 'node:tls';
import type { Secrets } from '../model/settings.js';
import { messageOf, UsageError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { KerberosLogin } from './kerberos/login.js';
import { readKeyStore, readTrustStore } from './key-stores/index.js';
import type { System } from './options.js';

export interface Password {
  user: string;
  password: string;
}

/** How this process proves itself to one system, and checks that system's servers. Files are read on first use. */
export class Credentials {
  /** Throws `UsageError`. */
  readonly tls: () => SecureContext = lazy(() => this.secureContext());
  private readonly settings: Readonly<Record<string, unknown>>;

  constructor(
    readonly system: System,
    settings: object = {},
    private readonly secrets: Secrets = {},
  ) {
    this.settings = settings as Record<string, unknown>;
  }

  get password(): Password | undefined {
    const [user = '', password] = [this.setting('user'), this.secret('password')];
    return password ? { user, password } : undefined;
  }

  /** A system that has a password of its own is logged in to with that, whatever the others use. */
  get usesKerberos(): boolean {
    return this.settings[`${this.system}.auth.kerberos`] === true && !this.password;
  }

  /** Throws `UsageError`. */
  get kerberos(): KerberosLogin {
    return KerberosLogin.of(this.setting('auth.kerberos.user'), this.secret('auth.kerberos.keytab'));
  }

  /** As Hadoop's default rule makes it of the principal. Nothing if the login will fail, and then say why. */
  get shortName(): string | undefined {
    try {
      return this.usesKerberos ? this.kerberos.principal.split(/[/@]/)[0] : undefined;
    } catch {
      return undefined;
    }
  }

  /** For a server that wants Kerberos of a client that has it off. */
  get kerberosAdvice(): string {
    return `Set ${this.system}.auth.kerberos=true, and give --keytab or run kinit`;
  }

  /** For a client that wants Kerberos of a server that has it off. */
  lackOfKerberos(server: string): string {
    return `${server} does not ask for Kerberos, so it cannot prove who it is. If it is the right server, set ${this.system}.auth.kerberos=false.`;
  }

  private secureContext(): SecureContext {
    const [trusted, own] = [this.secret('truststore.location'), this.secret('keystore.location')];
    const password = this.secret('keystore.password');
    const ca = trusted && readTrustStore(trusted, this.secret('truststore.password'));
    const identity = own && readKeyStore(own, password, this.secret('keystore.key.password') ?? password);
    try {
      // Java trusts any certificate of a store, root or not.
      return createSecureContext({ ...(ca && { ca, allowPartialTrustChain: true }), ...identity });
    } catch (error) {
      throw new UsageError(`the key store ${own} cannot be used: ${messageOf(error)}.`);
    }
  }

  private setting(key: string): string | undefined {
    return (this.settings[`${this.system}.${key}`] as string | undefined) || undefined;
  }

  private secret(key: string): string | undefined {
    return this.secrets[`${this.system}.${key}`] || undefined;
  }
}
