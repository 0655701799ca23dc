import type { LockGraph } from 'eslint-plugin-vaultsafe/internal';
import { dot } from './dot.js';

/** Laid out by Graphviz, which comes as WebAssembly and is loaded only for this format. */
export async function svg(graph: LockGraph): Promise<string> {
  const { instance } = await import('@viz-js/viz');
  return (await instance()).renderString(dot(graph), { format: 'svg' });
}
