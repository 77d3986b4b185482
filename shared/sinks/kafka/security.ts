import type { Security } from '../../clients/kafka/connection.js';
import { withDefaults } from '../../model/options.js';
import type { Secrets } from '../../model/settings.js';
import { Credentials } from '../../security/credentials.js';
import { gssapi } from '../../security/sasl/gssapi.js';
import { type Mechanism, plain } from '../../security/sasl/mechanism.js';
import { scram } from '../../security/sasl/scram.js';
import { UsageError } from '../../util/errors.js';
import { KAFKA_OPTIONS, type KafkaOptions } from './options.js';

/** As in Kafka's own clients, the protocol alone says whether there is a login. */
export function securityOf(options: KafkaOptions, secrets: Secrets | undefined): Security {
  const credentials = new Credentials('kafka', options, secrets);
  const wantsLogin = credentials.usesKerberos || options['kafka.sasl.mechanism'] !== undefined;
  const { 'kafka.security.protocol': protocol = wantsLogin ? 'SASL_PLAINTEXT' : 'PLAINTEXT' } = options;
  return {
    tls: protocol.endsWith('SSL') ? credentials.tls : undefined,
    mechanism: protocol.startsWith('SASL') ? (host) => mechanismOf(options, credentials, host) : undefined,
  };
}

function mechanismOf(options: KafkaOptions, credentials: Credentials, host: string): Mechanism {
  const { 'kafka.sasl.mechanism': chosen, 'kafka.sasl.kerberos.service.name': name } = withDefaults(
    KAFKA_OPTIONS,
    options,
  );
  if (chosen === 'GSSAPI') return gssapi(credentials.kerberos, { name, host });
  const { password } = credentials;
  if (!password?.user) throw new UsageError(`kafka.sasl.mechanism: ${chosen} needs kafka.user and kafka.password.`);
  return chosen === 'PLAIN' ? plain(password) : scram(chosen === 'SCRAM-SHA-256' ? 256 : 512, password);
}
