// Formats counts, sizes, rates, durations and percentages for people to read.

function withUnit(value: number, units: readonly string[]): string {
  let amount = value;
  let step = 0;
  for (; amount >= 999.5 && step < units.length - 1; step++) amount /= 1000;
  return `${step === 0 ? Math.round(amount) : amount.toPrecision(3)}${units[step]}`;
}

export function formatBytes(bytes: number): string {
  return withUnit(bytes, [' B', ' kB', ' MB', ' GB', ' TB', ' PB']);
}

export function formatCompact(count: number): string {
  return count > 0 && count < 10 ? String(Number(count.toPrecision(2))) : withUnit(count, ['', ' k', ' M', ' B', ' T']);
}

export function formatRate(rowsPerSecond: number): string {
  return `${formatCompact(rowsPerSecond)} rows/s`;
}

export function formatLatency(ms: number): string {
  return ms < 999.5 ? `${Number(ms.toPrecision(ms < 10 ? 2 : 3))} ms` : formatDuration(ms / 1000);
}

export function formatSpeed(rows: number, bytes: number, seconds: number): string {
  const megabytes = bytes / seconds / 1e6;
  return `${formatRate(rows / seconds)}, ${megabytes.toFixed(megabytes < 100 ? 1 : 0)} MB/s`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 59.5) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Formats a time to three digits, so that it agrees with the count and the rate that are shown beside it. */
export function formatSeconds(seconds: number): string {
  if (seconds < 0.9995) return `${Number((1000 * seconds).toPrecision(3))} ms`;
  return seconds < 99.95 ? `${seconds.toPrecision(3)} s` : formatDuration(seconds);
}

/** Formats a percentage that reads 0% only for none, and 100% only for all. */
export function formatShare(part: number, whole: number): string {
  if (part <= 0) return '0%';
  if (part >= whole) return '100%';
  const percent = (100 * part) / whole;
  if (percent < 0.001) return 'under 0.001%';
  if (percent > 99.999) return 'over 99.999%';
  let digits = 2;
  while (Number(percent.toPrecision(digits)) === 100) digits++;
  return `${Number(percent.toPrecision(digits))}%`;
}

export function formatCount(count: number | bigint): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}
