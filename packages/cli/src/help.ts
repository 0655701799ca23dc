import type { Command, Flag } from './command.js';

function table(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([term]) => term.length));
  return rows.map(([term, meaning]) => `  ${term.padEnd(width)}  ${meaning}`).join('\n');
}

function spell(name: string, { value, choices }: Flag): string {
  const argument = choices?.join('|') ?? value;
  return argument ? `--${name} <${argument}>` : `--${name}`;
}

/** The text of `vaultsafe --help`. */
export function overview(commands: readonly Command[]): string {
  return [
    'Usage: vaultsafe <command> [options]',
    table(commands.map(({ name, operands, summary }) => [`${name} ${operands}`, summary])),
    'See `vaultsafe <command> --help` for its options, and `vaultsafe --version`.',
  ].join('\n\n');
}

/** The text of `vaultsafe <command> --help`. */
export function helpFor({ name, operands, summary, flags }: Command): string {
  return [
    `Usage: vaultsafe ${name} ${operands} [options]`,
    `${summary}.`,
    table(Object.entries(flags).map(([flag, about]) => [spell(flag, about), about.description])),
  ].join('\n\n');
}
