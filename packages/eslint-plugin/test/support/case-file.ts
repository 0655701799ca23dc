/** The lines from one header of a case file to the next. */
export interface Case {
  title: string;
  /** The rules of which one must report. Empty when none may. */
  rules: string[];
  firstLine: number;
  lastLine: number;
}

const HEADER = /^\/\/ (?:accepted|rejected ([a-z|-]+)): (.*)/;

/**
 * Splits a case file at its headers:
 *
 *     // accepted: why                  no rule may report, as on the lines above the first header
 *     // rejected RULE[|RULE]: why      exactly one report, from one of those rules
 */
export function casesOf(text: string) {
  const cases: Case[] = [{ title: 'shared declarations', rules: [], firstLine: 1, lastLine: Infinity }];
  text.split('\n').forEach((line, index) => {
    const header = HEADER.exec(line);
    if (!header && /^\s*\/\/ (?:accepted|rejected)\b/.test(line)) throw new Error(`Malformed header: ${line}`);
    if (!header) return;
    cases.at(-1)!.lastLine = index;
    cases.push({ title: line.slice(3), rules: header[1]?.split('|') ?? [], firstLine: index + 1, lastLine: Infinity });
  });
  return cases;
}
