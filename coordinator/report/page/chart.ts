import { html, type Markup } from './html.js';

/** A point has one value for a span of seconds. A point with no value is drawn as a gap. */
export interface Point {
  start: number;
  end: number;
  value: number | undefined;
}

export interface Series {
  label: string;
  /** This names a class of the style sheet. */
  look: string;
  points: Point[];
}

export interface Chart {
  title: string;
  series: Series[];
  seconds: number;
  isLogarithmic: boolean;
  format: (value: number) => string;
}

const SHORT_STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
const TIME_STEPS = [
  ...SHORT_STEPS,
  1,
  2,
  5,
  10,
  15,
  30,
  60,
  120,
  300,
  600,
  900,
  1800,
  3600,
  7200,
  21_600,
  43_200,
  86_400,
];
const MAX_TICKS = 5;

/** The lines stretch to any width, and the labels are HTML beside them, so that those keep their size. */
export function chart({ title, series, seconds, isLogarithmic, format }: Chart): Markup {
  const values = series.flatMap(({ points }) => points.flatMap(({ value }) => value ?? []));
  const ticks = isLogarithmic ? decades(values) : evenTicks(Math.max(0, ...values));
  const scaled = (value: number): number => (isLogarithmic ? Math.log10(Math.max(value, ticks[0])) : value);
  const [low, high] = [scaled(ticks[0]), scaled(ticks.at(-1)!)];
  const x = (second: number): string => ((100 * second) / seconds).toFixed(2);
  const y = (value: number): string => (100 - (100 * (scaled(value) - low)) / (high - low)).toFixed(2);
  const pathOf = ({ points }: Series): string =>
    points
      .map(({ start, end, value }, n) => {
        if (value === undefined) return '';
        const middle = x((start + end) / 2);
        if (points[n - 1]?.value !== undefined) return `L${middle} ${y(value)}`;
        // A point with no neighbour is drawn across its span, since a dot is easy to miss.
        return points[n + 1]?.value === undefined ? `M${x(start)} ${y(value)}H${x(end)}` : `M${middle} ${y(value)}`;
      })
      .join('');
  const step =
    TIME_STEPS.find((each) => seconds / each <= MAX_TICKS) ?? 86_400 * Math.ceil(seconds / 86_400 / MAX_TICKS);
  const times = Array.from({ length: 1 + Math.floor(seconds / step) }, (_, n) => n * step);
  return html`<figure>
<figcaption><h3>${title}</h3>${series.map(({ label, look }) => html`<span class="key ${look}">${label}</span>`)}</figcaption>
<div class="plot">
<svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" aria-label="${title}">
${ticks.map((tick) => html`<path class="grid" d="M0 ${y(tick)}H100"/>`)}
${series.toReversed().map((each) => html`<path class="${each.look}" data-series="${each.label}" d="${pathOf(each)}"/>`)}
</svg>
${ticks.map((tick) => html`<span class="y" style="top:${y(tick)}%">${format(tick)}</span>`)}
${times.map((second) => html`<span class="x" style="left:${x(second)}%">${timeText(second, step)}</span>`)}
</div></figure>`;
}

function timeText(second: number, step: number): string {
  if (step < 0.1) return `${Math.round(1000 * second)} ms`;
  if (step < 60) return `${Number(second.toFixed(1))} s`;
  return step < 3600 ? `${second / 60} min` : `${second / 3600} h`;
}

function evenTicks(highest: number): number[] {
  const unit = 10 ** Math.floor(Math.log10((highest || 1) / MAX_TICKS));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit * MAX_TICKS >= highest)!;
  return Array.from({ length: 1 + Math.max(1, Math.ceil(highest / step)) }, (_, n) => n * step);
}

function decades(values: readonly number[]): number[] {
  const powers = (values.length > 0 ? values : [1]).map((value) => Math.log10(Math.max(0.01, value)));
  const [low, high] = [Math.floor(Math.min(...powers)), Math.floor(Math.max(...powers)) + 1];
  return Array.from({ length: 1 + high - low }, (_, n) => 10 ** (low + n));
}
