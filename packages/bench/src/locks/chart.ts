/** One panel of the chart: nanoseconds by contender. */
export interface Panel {
  readonly title: string;
  readonly times: ReadonlyMap<string, number>;
}

const PANEL_WIDTH = 450;
const LABEL_WIDTH = 150;
const BAR_WIDTH = 225;
const ROW = 22;
/** A bar that is off the scale is this much longer than one that fills it, and has a gap. */
const OVERHANG = 24;

const escape = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function panel({ title, times }: Panel, index: number, longest: number): string {
  const rows = [...times]
    .sort((a, b) => a[1] - b[1])
    .map(([name, time], row) => {
      const y = 62 + row * ROW;
      const cut = time > longest;
      const width = cut ? BAR_WIDTH + OVERHANG : Math.max(1, Math.round((time / longest) * BAR_WIDTH));
      const colour = name.startsWith('Vault') ? '#0b6bcb' : '#9aa4af';
      return [
        `<text x="${LABEL_WIDTH - 8}" y="${y + 12}" text-anchor="end">${escape(name)}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="16" fill="${colour}"/>`,
        cut ? `<path d="M${LABEL_WIDTH + BAR_WIDTH + 8} ${y - 1}h5l-6 18h-5z" fill="#fff"/>` : '',
        `<text x="${LABEL_WIDTH + width + 6}" y="${y + 12}">${Math.round(time)}</text>`,
      ].join('');
    });
  const heading = `<text x="${LABEL_WIDTH}" y="52" font-weight="bold">${escape(title)}</text>`;
  return [`<g transform="translate(${index * PANEL_WIDTH})">`, heading, ...rows, '</g>'].join('\n');
}

/** An SVG of bar charts side by side, on one linear scale from 0. It may cut each panel's longest bar. */
export function chart(caption: string, panels: readonly Panel[]): string {
  const longest = Math.max(...panels.flatMap(({ times }) => [...times.values()].sort((a, b) => b - a).slice(1)));
  const width = panels.length * PANEL_WIDTH;
  const height = 72 + Math.max(...panels.map(({ times }) => times.size)) * ROW;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="12">`,
    `<title>${escape(caption)}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="16" y="24" font-size="14">${escape(caption)}</text>`,
    ...panels.map((each, index) => panel(each, index, longest)),
    '</svg>\n',
  ].join('\n');
}
