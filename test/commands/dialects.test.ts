// Models of our own in the dialects of the two Java tools, so that both are tested without the tools' own models.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { coordinator, expectFailure, expectSuccess, SEEDED, start } from '../support/commands.js';
import { dataFiles, fixture, folderWith } from '../support/files.js';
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

const model = (name) => fixture(`dialects/${name}`);

/** Runs `random-datagen` in a copy of a dialect's folder, which holds its config file too. */
async function runInFolderOf(dialect, args) {
  const cwd = folderWith();
  cpSync(model(dialect), cwd, { recursive: true });
  await expectSuccess(start('random-datagen', [...args.split(' '), ...SEEDED], { cwd }).done);
  return cwd;
}

describe('the dialect of random-datagen', () => {
  test('gives every type and every form of conditional its values', async () => {
    const { stderr } = await expectModelRules(model('random-datagen/crossings.json'), [
      counter('ticket'),
      counter('gate_count'),
      uuid('booking'),
      matches('voucher', '[A-Za-z0-9]{20}'),
      matches('pin', '[A-Za-z0-9]{6}'),
      matches('pier', '[A-Za-z]{4}'),
      oneOf('deck', 'upper', 'main', 'lower'),
      weighted('vehicle', { none: 60, car: 35, truck: 5 }),
      between('adults', 1, 12),
      between('children', 0, 9),
      weighted('bags', { 0: 25, 1: 50, 4: 25 }),
      between('serial', 0, 2 ** 31 - 2),
      between('balance', '(-5000)', 5000),
      between('load_factor', 0, 0.99999999),
      oneOf('is_return', true, false),
      weighted('has_pet', { true: 10, false: 90 }),
      clock('scanned'),
      hex('barcode', 12),
      hex('stamp', 48),
      hex('card_hash', 16),
      dates('born', '1948-03-02', '2015-10-11'),
      dates('companion_born', '1920-01-01', '2022-01-01'),
      firstName('passenger', 'ES'),
      email('contact'),
      phone('mobile', 34),
      country('passport'),
      ip('kiosk'),
      city('home', ['Portugal', 'Ireland'], { lat: 'home_lat', long: 'home_long', country: 'home_country' }),
      oneOf("(vessel || '/' || line)", 'Petrel/coastal', 'Fulmar/islands'),
      always('fare = 14 * adults + 6 * children - balance'),
      always("label = passenger || ' on ' || vessel || ' from ' || home"),
      always(`queue = CASE WHEN vehicle = 'truck' THEN 'freight'
        WHEN adults > 9 OR (has_pet AND deck <> 'upper') THEN 'assisted' WHEN children > adults THEN 'school'
        WHEN adults < 3 AND vehicle = 'none' THEN 'express' ELSE 'general' END`),
      always("(SELECT warning FROM raw WHERE raw.rowid = t.row) = CASE WHEN bags > 1 THEN 'overweight' ELSE '' END"),
      { overall: ['count(DISTINCT queue) = 5', 'count(DISTINCT home_country) = 2'] },
    ]);
    expect(stderr).toMatch(/vessels.csv beside the model is used/);
  });

  test('is read in its spellings of 2021', () =>
    expectModelRules(model('random-datagen/early-lighthouses.json'), [
      between('height', 8, 60),
      always('steps = 5 * height + 3'),
      city('town', ['Norway'], { lat: 'town_lat' }),
      always(`duty = CASE WHEN lamp = 'oil' AND height > 40 THEN 'two keepers'
        WHEN lamp <> 'electric' OR height < 10 THEN 'one keeper' ELSE 'automatic' END`),
      { overall: ['count(DISTINCT duty) = 3'] },
    ]));

  test('runs beside a config.properties with unfilled slots, and the last of two equal keys names the files', async () => {
    const cwd = await runInFolderOf('random-datagen', 'crossings.json 3 2 CSV avro');
    const read = (name) => readFileSync(join(cwd, 'harbour', name), 'utf8');
    expect(dataFiles(join(cwd, 'harbour'))).toEqual([
      'crossings-0000000000.avro',
      'crossings-0000000000.csv',
      'crossings-0000000001.avro',
      'crossings-0000000001.csv',
    ]);
    expect(read('crossings-0000000001.csv')).toMatch(/^ticket,gate_count,.*\n"4","4",.*\n"5",.*\n"6",.*"\n$/);
    expect(read('crossings-0000000000.avro')).toContain('"crossing"');
  });

  test('has its Kudu keys checked only when the run writes to Kudu', async () => {
    const validate = (...flags) => coordinator(['validate', model('random-datagen/crossings.json'), ...flags]);
    await expectSuccess(validate());
    const kudu = await validate('--sink', 'kudu', '--set', 'kudu.master.server=127.0.0.1');
    expectFailure(kudu, 2, /a_field_that_is_absent/);
  });
});

describe('the dialect of datagen', () => {
  test('gives its own types, rules and JavaScript their values', async () => {
    const picked = "strptime(picked, '%A %d %B %Y around %I:%M:%S %p +0000')";
    const { names } = await expectModelRules(model('datagen/greenhouses.json'), [
      counter('bed', 700),
      counter('reading', 4_000_000_000),
      matches('wing', '[A-Za-z]{5}'),
      hex('seal', 16),
      matches('tray', 'T\\\\[K-M]{2}\\.[0-4]{3}\\((dry|wet|7)\\)'),
      weighted('soil', { peat: 1, loam: 6, sand: 3 }),
      between('celsius', '(-4)', 38),
      between('"rows"', 1, 8),
      oneOf('(plants // "rows")', 10, 25),
      firstName('grower', 'GB'),
      always("is_male = (grower_sex = 'MALE') AND is_unisex = (grower_sex = 'UNKNOWN')"),
      dates('hired', '1995-04-05', '2020-12-01'),
      city('site', ['Chile'], { long: 'site_long' }),
      oneOf("(crop || '/' || family)", 'basil/herb', 'tomato/fruit'),
      dates('sown', '2023-03-01T06:00:00Z', '2023-06-01T18:00:00Z'),
      always("(SELECT checked FROM raw WHERE raw.rowid = t.row) = '2026-01-31T12:00:00Z'"),
      dates(picked, '2023-07-01', '2023-09-30'),
      always(`picked = strftime(${picked}, '%A %d %B %Y around %-I:%M:%S %p +0000')`),
      always("poster = 'See ' || crop || ' in bed ' || bed || '!'"),
      always(`vents = CASE WHEN celsius < 5 THEN 'shut' WHEN is_heated AND celsius >= 20 THEN wing || '''s fans'
        ELSE 'ajar' END`),
      always(`litres = round(CASE soil WHEN 'sand' THEN 10 WHEN 'peat' THEN 2 ELSE 5 END * "rows" / 2)`),
      always(`"minute" = ${Date.parse('2026-01-31T12:00:00Z') / 60_000}`),
      always(`shift = CASE WHEN "rows" < 3 OR soil = 'peat' THEN 'short' ELSE 'long' END`),
      { overall: ['count(DISTINCT grower_sex) = 3'] },
    ]);
    expect(names).not.toContain('plants-per-row');
  });

  test('is read in its spellings from before version 1.0', () =>
    expectModelRules(model('datagen/early-hives.json'), [
      matches('tag', '[A-Za-z]{6}'),
      hex('queen', 16),
      matches('mark', 'H[0-9]{4}'),
      always('cells = 3500 * frames'),
      always("note = tag || '/' || frames"),
      dates('founded', '2010-02-01', '2020-02-01'),
      dates("strptime(opened, '%d.%m.%Y %Hh')", '2022-04-01', '2022-10-01'),
    ]));

  test("runs beside an application.properties, and names its files after the model's name", async () => {
    const cwd = await runInFolderOf('datagen', 'greenhouses.json 2 1 JSON');
    expect(dataFiles(join(cwd, 'farm'))).toEqual(['greenhouses-0000000000.json']);
    const lines = readFileSync(join(cwd, 'farm/greenhouses-0000000000.json'), 'utf8').trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line).bed)).toEqual(['701', '702']);
  });

  test('has each language-model type refused by name', async () => {
    const types = ['OLLAMA', 'OPEN_AI', 'BEDROCK', 'LOCAL_LLM'];
    const Fields = types.map((type) => ({ name: type.toLowerCase(), type, request: 'Name a plant.' }));
    const result = await coordinator(['validate', 'model.json'], { cwd: folderWith({ 'model.json': { Fields } }) });
    for (const type of types) expectFailure(result, 2, new RegExp(`${type} .*not supported yet`));
  });
});
