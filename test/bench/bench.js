import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { barChart } from './chart.js';
import { flags, typedPath } from './common.js';
import { measureInTurn, printTable } from './harness.js';

const suite = (await import(`./${flags.against === undefined ? flags.suite : 'against'}.js`)).default;
if (flags.chart && !suite.chart) {
  console.error('Only the suite "files" has a chart. Remove --chart.');
  process.exit(2);
}
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}, ${suite.about}; medians of ${flags.rounds}.`,
);
await (suite.report ?? compare)(suite);

/** For a suite of whole processes. */
async function compare({ cases: all, ratios, columns = {}, chart, stop }) {
  const cases = all.filter(({ name }) => new RegExp(flags.only).test(name));
  const results = await measureInTurn(cases, Number(flags.rounds), flags.storage).finally(stop);
  const cellsOf = ({ name, rows }) => {
    const { seconds, fastest, slowest, user, system, MB, peakMB } = results.get(name);
    return [
      name,
      rows?.toLocaleString('en') ?? '',
      `${seconds.toFixed(2)} (${fastest.toFixed(2)}-${slowest.toFixed(2)})`,
      `${user.toFixed(2)} + ${system.toFixed(2)}`,
      MB >= 1 ? Math.round(MB / seconds) : '',
      Math.round(peakMB),
      ...Object.values(columns).map((key) => Number(results.get(name)[key].toPrecision(3))),
    ];
  };
  printTable(
    ['Case', 'Rows', 'Seconds (range)', 'User + system CPU', 'MB/s', 'Peak MB', ...Object.keys(columns)],
    cases.filter(({ isWarmUp }) => !isWarmUp).map(cellsOf),
  );
  const measured = ratios.filter(([, , ...names]) => names.every((name) => results.has(name)));
  const ratioOf = ([, measure, ours, peer]) =>
    measure(results.get(ours), ours, results) / measure(results.get(peer), peer, results);
  if (measured.length > 0)
    printTable(
      ['Measure', 'Of', 'Against', 'Ratio'],
      measured.map((ratio) => [ratio[0], ratio[2], ratio[3], ratioOf(ratio).toFixed(2)]),
    );
  if (flags.chart) {
    const bars = measured.filter(chart.shows).map((ratio) => ({ name: ratio[2], value: ratioOf(ratio) }));
    writeFileSync(typedPath(flags.chart), barChart(chart.title, bars));
  }
}
