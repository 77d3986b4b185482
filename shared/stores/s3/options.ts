import { type OptionValues, option } from '../../model/options.js';
import { SINK_TIMEOUT } from '../../net/connection-options.js';
import { urlOption } from '../../net/server-url.js';
import { tlsOptions } from '../../security/options.js';

export const S3_OPTIONS = {
  's3.endpoint': urlOption('The address of a store other than Amazon S3.'),
  's3.region': option.connection(option.text('Default: AWS_REGION, or else us-east-1.')),
  's3.access_key.id': option.secret('Default: AWS_ACCESS_KEY_ID.'),
  's3.access_key.secret': option.secret('Default: AWS_SECRET_ACCESS_KEY.'),
  's3.session_token': option.secret('For a temporary key. Default: AWS_SESSION_TOKEN.'),
  's3.credentials': option.connection(
    option.choice("With aws, the SDK looks for a profile or the machine's role. Default: keys.", ['keys', 'aws']),
  ),
  S3_BUCKET: option.text('It is made if it is not there.'),
  S3_DIRECTORY: option.text("What the objects' keys start with, before a slash."),
  S3_KEY_NAME: option.text("What the objects' names start with. Default: the model's name."),
  SINK_TIMEOUT,
  // A cluster's own certificate authority must not be used for Amazon.
  ...tlsOptions('s3', []),
};

export type S3Options = OptionValues<typeof S3_OPTIONS>;
