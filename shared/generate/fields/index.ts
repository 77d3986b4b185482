import type { FieldType } from '../field-type.js';
import { birthdate } from './birthdate.js';
import { boolean } from './boolean.js';
import { blob, bytes } from './bytes.js';
import { city } from './city.js';
import { country } from './country.js';
import { csv } from './csv.js';
import { date } from './date.js';
import { dateAsString } from './date-as-string.js';
import { email } from './email.js';
import { float } from './float.js';
import { hashMd5 } from './hash-md5.js';
import { incrementInteger, incrementLong } from './increment.js';
import { integer } from './integer.js';
import { ip } from './ip.js';
import { link } from './link.js';
import { long } from './long.js';
import { name } from './name.js';
import { phone } from './phone.js';
import { string, stringAz } from './string.js';
import { stringRegex } from './string-regex.js';
import { timestamp } from './timestamp.js';
import { uuid } from './uuid.js';

export const FIELD_TYPES: readonly FieldType[] = [
  string,
  stringAz,
  stringRegex,
  integer,
  long,
  float,
  boolean,
  timestamp,
  bytes,
  blob,
  hashMd5,
  birthdate,
  date,
  dateAsString,
  name,
  country,
  city,
  email,
  phone,
  ip,
  uuid,
  csv,
  link,
  incrementInteger,
  incrementLong,
];
