import type { LockGraph } from 'eslint-plugin-vaultsafe/internal';
import { drawingOf, RED } from '../drawing.js';

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Even in an HTML-like label, Graphviz expands `\N` and its like. */
function escape(text: string): string {
  return text.replace(/[&<>"\\]/g, (character) => ENTITIES[character] ?? '\\\\');
}

/** Graphviz's language. */
export function dot(graph: LockGraph): string {
  const { boxes, arrows } = drawingOf(graph, escape);
  const lines = [
    // Most of a project's locks are unrelated. From left to right, they make a column rather than one endless row.
    'graph [rankdir=LR, bgcolor=white, pad=0.2, ranksep=0.3];',
    'node [shape=box, style="rounded,filled", fontname=Courier, color="#57606a", fillcolor="#f6f8fa", margin="0.2,0.1"];',
    'edge [fontname=Courier, fontsize=10, color="#57606a", fontcolor="#57606a"];',
    ...boxes.map(({ id, name, place, inCycle }) => {
      const colours = inCycle ? `, color=${RED.line}, fillcolor="${RED.fill}"` : '';
      return `${id} [label=<${name}<br/><font point-size="10" color="#57606a">${place}</font>>${colours}];`;
    }),
    ...arrows.map(({ from, to, lines: places, inCycle }) => {
      const colours = inCycle ? `, color=${RED.line}, fontcolor=${RED.line}, penwidth=2` : '';
      // Graphviz sets a label right against its arrow, and only a table has padding.
      const label = `<table border="0" cellpadding="4"><tr><td>${places.join('<br/>')}</td></tr></table>`;
      return `${from} -> ${to} [label=<${label}>${colours}];`;
    }),
  ];
  return `digraph locks {\n${lines.map((line) => `  ${line}\n`).join('')}}\n`;
}
