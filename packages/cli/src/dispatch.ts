import { parseArgs } from 'node:util';
import type { Command, ExitCode } from './command.js';
import { commands } from './commands.js';
import { helpFor, overview } from './help.js';
import { clearProgress, printable } from './terminal.js';
import { UsageError } from './usage-error.js';
import { version } from './version.js';

function print(text: string): ExitCode {
  console.log(text);
  return 0;
}

function parse(command: Command, args: string[]): { values: Record<string, unknown>; positionals: string[] } {
  const options = Object.fromEntries(
    Object.entries(command.flags).map(([name, flag]) => {
      return [name, { type: (flag.value ?? flag.choices) ? 'string' : 'boolean' }] as const;
    }),
  );
  try {
    return parseArgs({ args, allowPositionals: true, options: { ...options, help: { type: 'boolean', short: 'h' } } });
  } catch (error) {
    const [cause] = (error as Error).message.split(/\.\s/);
    throw new UsageError(`${cause ?? ''}.\n\n${helpFor(command)}`);
  }
}

async function run([name, ...args]: string[]): Promise<ExitCode> {
  if (name === '--help' || name === '-h' || name === 'help') return print(overview(commands));
  if (name === '--version' || name === '-v') return print(version);
  const command = commands.find((each) => each.name === name);
  if (!command) {
    const cause = name === undefined ? 'Name a command.' : `There is no command '${name}'.`;
    throw new UsageError(`${cause}\n\n${overview(commands)}`);
  }

  const { values, positionals } = parse(command, args);
  if (values.help) return print(helpFor(command));
  for (const [flag, { choices }] of Object.entries(command.flags)) {
    const value = values[flag];
    if (choices && typeof value === 'string' && !choices.includes(value)) {
      throw new UsageError(`--${flag} must be one of ${choices.join(', ')}, not '${value}'.`);
    }
  }
  return command.run(positionals, values as Parameters<Command['run']>[1]);
}

/** Runs the command that the arguments name, and gives the exit code. A crash is 2, so that it never reads as findings. */
export async function dispatch(args: string[]): Promise<ExitCode | 2> {
  try {
    return await run(args);
  } catch (error) {
    clearProgress();
    console.error('vaultsafe:', error instanceof UsageError ? printable(error.message) : error);
    return 2;
  }
}
