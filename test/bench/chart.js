// Draws ratios as an SVG bar chart, with a line at the peer's 1.

const WIDTH = 640;
const LEFT = 170;
const RIGHT = 50;
const TOP = 44;
const ROW = 24;

export function barChart(title, bars) {
  const bottom = TOP + ROW * bars.length;
  const unit = (WIDTH - LEFT - RIGHT) / Math.max(1, ...bars.map(({ value }) => value));
  const rows = bars.flatMap(({ name, value }, n) => {
    const top = TOP + ROW * n;
    const length = Math.round(unit * value);
    return [
      `<text x="${LEFT - 8}" y="${top + 16}" text-anchor="end">${name}</text>`,
      `<rect x="${LEFT}" y="${top + 3}" width="${length}" height="${ROW - 6}" fill="#6aa5e0"/>`,
      `<text x="${LEFT + length + 6}" y="${top + 16}">${value.toFixed(1)}</text>`,
    ];
  });
  const peer = LEFT + Math.round(unit);
  const lines = [
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="${LEFT}" y="26" font-size="15" font-weight="bold">${title}</text>`,
    ...rows,
    `<path d="M${peer} ${TOP}V${bottom + 4}" stroke="#000" stroke-dasharray="3"/>`,
    `<text x="${peer}" y="${bottom + 18}" text-anchor="middle">1</text>`,
  ];
  const size = `width="${WIDTH}" height="${bottom + 28}"`;
  const start = `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">`;
  return `${[start, ...lines].join('\n  ')}\n</svg>\n`;
}
