import { clearLine, cursorTo } from 'node:readline';
import { styleText } from 'node:util';

/** Colours text for standard output, if that is a terminal which wants colour. */
export function paint(style: Parameters<typeof styleText>[0], text: string): string {
  return styleText(style, text, { stream: process.stdout, validateStream: true });
}

/** Users' text with its control characters made visible, so that it cannot steer a terminal. Lengths are kept. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\t\r\n]/gu, '\uFFFD');
}

/** Replaces the line of progress. Only a terminal shows it. */
export function showProgress(text: string): void {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return;
  cursorTo(stderr, 0);
  clearLine(stderr, 0);
  // A line that wraps could not be erased.
  stderr.write(printable(text).slice(0, (stderr.columns || 80) - 1));
}

export function clearProgress(): void {
  showProgress('');
}

/** Tells the user something on standard error, which leaves standard output to the report. */
export function note(text: string): void {
  clearProgress();
  console.error(`vaultsafe: ${printable(text)}`);
}

/** `1 file`, `2 files`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
