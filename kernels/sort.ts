import { compareSpans } from './statistics';

function mergeRuns(spans: usize, from: usize, middle: usize, end: usize, out: usize): void {
  let left = from;
  let right = middle;
  for (let at = out; at < out + end - from; at += 4) {
    const takesLeft =
      right === end || (left < middle && compareSpans(spans + 8 * load<u32>(left), spans + 8 * load<u32>(right)) <= 0);
    store<u32>(at, load<u32>(select<usize>(left, right, takesLeft)));
    left += 4 * usize(takesLeft);
    right += 4 - 4 * usize(takesLeft);
  }
}

/** Stores the spans' indices in the order of their bytes at `order`, and each span's place in that order at `ranks`. */
export function sortSpans(count: u32, spans: usize, order: usize, ranks: usize): void {
  const size: usize = 4 * count;
  // The merges go back and forth between the two arrays, so their number decides where to start.
  let from = count > 1 && (clz<u32>(count - 1) & 1) === 1 ? ranks : order;
  let to = order + ranks - from;
  for (let i: u32 = 0; i < count; i++) store<u32>(from + 4 * i, i);
  for (let run: usize = 4; run < size; run *= 2) {
    for (let at: usize = 0; at < size; at += 2 * run)
      mergeRuns(spans, from + at, from + min(at + run, size), from + min(at + 2 * run, size), to + at);
    from = to;
    to = order + ranks - from;
  }
  for (let rank: u32 = 0; rank < count; rank++) store<u32>(ranks + 4 * load<u32>(order + 4 * rank), rank);
}
