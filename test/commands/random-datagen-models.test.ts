import { describe, expect, test } from 'vitest';
import { hasUpstream } from '../support/files.js';
import {
  always,
  between,
  city,
  clock,
  counter,
  country,
  dates,
  email,
  expectModelRules,
  firstName,
  hex,
  ip,
  matches,
  oneOf,
  phone,
  uuid,
  weighted,
} from '../support/upstream.js';

const CITY_LINKS = { lat: 'city_lat', long: 'city_long', country: 'city_country' };

describe.runIf(hasUpstream)('DuckDB confirms each rule of random-datagen', () => {
  test('customer-model', () =>
    expectModelRules('random-datagen/customer-model.json', [
      firstName('name'),
      email('email'),
      clock('last_connection'),
      dates('birthdate', '1920-01-01', '2022-01-01'),
      country('country'),
      oneOf('membership', 'bronze', 'silver', 'gold', 'platinum'),
    ]));

  test('transaction-model', () =>
    expectModelRules('random-datagen/transaction-model.json', [
      between('sender_id', 0, 10_000),
      between('receiver_id', 0, 10_000),
      between('amount', 0, 0.99999999),
      clock('execution_date'),
      oneOf('currency', 'EUR', 'DOL', 'YEN'),
    ]));

  test('test-model', () =>
    expectModelRules('random-datagen/test-model.json', [
      weighted('country_of_provenance', { France: 30, Germany: 70 }),
      between('low_int', 0, 100),
      between('very_low_int', 0, 10),
      always('dependent_long = 2 * very_low_int + 56 - low_int'),
      always(`dependent_city = CASE WHEN country_of_provenance = 'France' THEN 'Paris' WHEN low_int < 40 THEN 'Berlin'
        WHEN very_low_int > low_int THEN 'Berlin_40' ELSE 'toto' END`),
      city('city', ['France', 'Spain'], CITY_LINKS),
      between('balance_used', 0, 0.99999999),
      oneOf('credits_used', 0, 1, -1),
    ]));

  test('full-model', async () => {
    const { names, stderr } = await expectModelRules('random-datagen/full-model.json', [
      between('size', 0, 2 ** 31 - 2),
      oneOf('category', 0, 1, -1),
      oneOf('department', 'hr', 'consulting', 'marketing', 'finance'),
      weighted('country_of_provenance', { France: 30, Germany: 70 }),
      between('percentage', 0, 100),
      matches('abbreviation', '[A-Za-z]{3}'),
      matches('randomName', '[A-Za-z0-9]{20}'),
      email('userEmail'),
      matches('limitedName', '[A-Za-z0-9]{10}'),
      oneOf('bool', true, false),
      between('progression', 0, 0.99999999),
      between('bigSize', '(-9223372036854775808)', '9223372036854775807'),
      clock('startDate'),
      hex('bytesLittleArray', 10),
      hex('bytesArray', 20),
      hex('hash', 16),
      hex('restrictedHash', 16),
      dates('birthdate', '1920-01-01', '2022-01-01'),
      dates('birthdate_old', '1900-01-01', '1950-01-01'),
      firstName('name', 'FR'),
      country('country'),
      between('longPercent', 0, 100),
      counter('onePlusOne'),
      counter('onePlusTwo'),
      always('formula_1 = 2 * longPercent + 42 - onePlusOne'),
      always(`condition_2 = CASE WHEN category = 0 THEN 'first_cond' WHEN bool THEN 'second_cond'
        WHEN category = 1 AND longPercent < 50 THEN 'third_cond'
        WHEN country <> 'Germany' OR longPercent > onePlusTwo THEN 'fourth_cond' ELSE 'default' END`),
      { overall: ['count(DISTINCT condition_2) = 5', 'count(DISTINCT city_country) = 2'] },
      city('city', ['France', 'Spain'], CITY_LINKS),
      between('recording_time', 1_606_229_803, 1_637_764_585),
      ip('ip'),
      oneOf("(person || '/' || person_department)", 'francois/PS', 'kamel/SE'),
      phone('phone_number', 33),
      uuid('uuid'),
      always("email_from_name = 'toto_' || name || '@our_company_name.' || country"),
    ]);
    expect(names).toHaveLength(37);
    expect(stderr).toMatch(/person_test.csv beside the model is used/);
  });
});
