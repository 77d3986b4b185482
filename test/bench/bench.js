import { availableParallelism, cpus } from 'node:os';
import { flags } from './common.js';
import { measureInTurn, printTable } from './harness.js';

const suite = (await import(`./${flags.against === undefined ? flags.suite : 'against'}.js`)).default;
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}, ${suite.about}; medians of ${flags.rounds}.`,
);
await (suite.report ?? compare)(suite);

/** For a suite of whole processes. */
async function compare({ cases: all, ratios, columns = {}, stop }) {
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
  if (measured.length > 0)
    printTable(
      ['Measure', 'Of', 'Against', 'Ratio'],
      measured.map(([label, measure, ours, peer]) => [
        label,
        ours,
        peer,
        (measure(results.get(ours), ours, results) / measure(results.get(peer), peer, results)).toFixed(2),
      ]),
    );
}
