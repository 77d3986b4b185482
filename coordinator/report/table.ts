import { visible } from '../../shared/util/problems.js';

const LONGEST_CELL = 40;

/** Aligns rows of cells as text. The first row is the heading. */
export function tableLines(cells: readonly string[][]): string[] {
  const widths = cells[0].map((_, column) => cells.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const line = (row: string[]): string =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd();
  return [cells[0], widths.map((width) => '-'.repeat(width)), ...cells.slice(1)].map(line);
}

/** Cuts a value to fit a cell. */
export function displayed(cell: string): string {
  const characters = Array.from(visible(cell.slice(0, 2 * LONGEST_CELL)));
  return characters.length > LONGEST_CELL
    ? `${characters.slice(0, LONGEST_CELL - 3).join('')}...`
    : characters.join('');
}
