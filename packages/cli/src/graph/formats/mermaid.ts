import type { LockGraph } from 'eslint-plugin-vaultsafe/internal';
import { drawingOf, RED } from '../drawing.js';

/** A label may hold HTML, Markdown, icons and formulas, so all but plain characters become entity codes. */
function escape(text: string): string {
  // Mermaid looks for the `$$` of a formula and the `:fa-` of an icon after decoding, so a zero-width space parts them.
  return text
    .replace(/\$(?=\$)|:(?=fa-)/g, '$&\u200B')
    .replace(/[^\p{L}\p{N} ./_-]|(?<![\p{L}\p{N}])_|^-/gu, (character) => `#${character.codePointAt(0) ?? 0};`);
}

/** A Mermaid flowchart, which GitHub draws in Markdown. */
export function mermaid(graph: LockGraph): string {
  const { boxes, arrows } = drawingOf(graph, escape);
  const redBoxes = boxes.filter(({ inCycle }) => inCycle);
  const redArrows = arrows.flatMap(({ inCycle }, index) => (inCycle ? [index] : []));
  const lines = [
    ...boxes.map(({ id, name, place }) => `${id}["${name}<br>${place}"]`),
    ...arrows.map(({ from, to, lines: places }) => `${from} -->|"${places.join('<br>')}"| ${to}`),
    ...redBoxes.map(({ id }) => `style ${id} stroke:${RED.line},fill:${RED.fill},color:black`),
    ...(redArrows.length > 0 ? [`linkStyle ${redArrows.join()} stroke:${RED.line},stroke-width:2px`] : []),
  ];
  return `flowchart LR\n${lines.map((line) => `  ${line}\n`).join('')}`;
}
