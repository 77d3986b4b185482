import { type Int32Column, type Int64Column, lanesOf } from './batch.js';
import type { Producer } from './field-type.js';
import { type Random, REDRAW } from './random.js';

/** Every whole number from `min` to `max` equally often. */
export function uniformInt32(column: Int32Column, random: Random, min: number, max: number): Producer {
  const { values } = column;
  return {
    column,
    fill: (rows) => {
      const { scratch, count } = rows;
      random.allBelow(rows, 0, max - min + 1, scratch);
      for (let i = 0; i < count; i++) values[i] = min + scratch[i];
    },
  };
}

export function uniformInt64(column: Int64Column, random: Random, min: bigint, max: bigint): Producer {
  const { lanes } = column;
  const [minLow, minHigh] = lanesOf(min);
  const [spanLow, spanHigh] = lanesOf(max - min);
  const store = (index: number, low: number, high: number): void => {
    const sum = minLow + low;
    lanes[2 * index] = sum;
    lanes[2 * index + 1] = minHigh + high + (sum > 0xffff_ffff ? 1 : 0);
  };
  if (spanHigh === 0) {
    return {
      column,
      fill: (rows) => {
        const { scratch, count } = rows;
        random.allBelow(rows, 0, spanLow + 1, scratch);
        for (let i = 0; i < count; i++) store(i, scratch[i], 0);
      },
    };
  }
  return {
    column,
    fill: (rows) => {
      for (let i = 0; i < rows.count; i++) {
        // A pair past the span is drawn again whole, which happens less than half the time.
        for (let draw = 0; ; draw = (draw + 2) % REDRAW) {
          const low = random.word(rows, i, draw) >>> 0;
          const high = random.below(rows, i, draw + 1, spanHigh + 1);
          if (high === spanHigh && low > spanLow) continue;
          store(i, low, high);
          break;
        }
      }
    },
  };
}
