import fs from 'node:fs';
import path from 'node:path';
import type { LockGraph } from 'eslint-plugin-vaultsafe/internal';
import type { ExitCode } from '../command.js';
import { EslintConfigs } from '../project/eslint-config.js';
import { clearProgress, counted, note } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { collectGraph } from './collect.js';
import { dot } from './formats/dot.js';
import { mermaid } from './formats/mermaid.js';
import { svg } from './formats/svg.js';

const FORMATS = { svg, mermaid, dot, json: (order: LockGraph) => `${JSON.stringify(order, undefined, 2)}\n` };
type Format = keyof typeof FORMATS;

const BY_EXTENSION: Readonly<Record<string, Format>> = {
  '.svg': 'svg',
  '.mmd': 'mermaid',
  '.mermaid': 'mermaid',
  '.dot': 'dot',
  '.gv': 'dot',
  '.json': 'json',
};

interface GraphFlags {
  readonly format?: Format;
  readonly output?: string;
  readonly 'no-config'?: true;
}

function defaultFormat(output: string | undefined): Format {
  if (output === undefined) return process.stdout.isTTY ? 'mermaid' : 'svg';
  const format = BY_EXTENSION[path.extname(output).toLowerCase()];
  if (!format) throw new UsageError(`The name '${output}' tells no format. End it in .svg, or pass --format.`);
  return format;
}

function save(output: string, text: string): void {
  try {
    fs.mkdirSync(path.dirname(output), { recursive: true });
    fs.writeFileSync(output, text);
  } catch (error) {
    throw new UsageError(`${output} cannot be written: ${(error as Error).message}`);
  }
}

/** `vaultsafe graph`. */
export async function graph(paths: readonly string[], flags: GraphFlags): Promise<ExitCode> {
  const { output, format = defaultFormat(output) } = flags;
  const order = await collectGraph(paths, new EslintConfigs(flags));
  const text = await FORMATS[format](order);

  clearProgress();
  if (order.locks.length === 0)
    note('Found no locks. For a library that is not built in, see settings.vaultsafe.locks.');
  if (output === undefined) {
    process.stdout.write(text);
  } else {
    save(output, text);
    const cyclic = order.edges.filter(({ inCycle }) => inCycle).length;
    const totals = `${counted(order.locks.length, 'lock')}, ${counted(order.edges.length, 'nesting')}`;
    note(`Wrote ${output}: ${totals}, ${cyclic || 'none'} in a cycle.`);
  }
  return 0;
}
