import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lint } from './support/lint.js';

const root = path.resolve(import.meta.dirname, '../../../fixtures/cases');
const rounds = Number(process.env.ROUNDS ?? 4);

/** What a half-typed edit leaves of a name or a type. Most of these still parse, so the rules do run. */
const SLIPS = ['missing', 'undefined', 'any', 'guard', 'lock', 'value', 'T'];
const KEYWORD =
  /^(?:import|export|from|as|const|let|using|await|async|function|class|interface|type|enum|declare|return|new|if|else|for|of|in|while|do|try|catch|finally|throw|switch|case|break|continue|static|readonly|private|public|protected|abstract|override|extends|implements|get|set|yield|void|typeof|keyof|infer|is|asserts|instanceof|delete|constructor|super|default|satisfies)$/;

function damage(text: string, dice: Iterator<number, number>) {
  return text.replace(/(?<![#\w@])[A-Za-z_]\w*/g, (word) => {
    const roll = dice.next().value;
    return roll < SLIPS.length && !KEYWORD.test(word) ? SLIPS[roll]! : word;
  });
}

test.each(fs.readdirSync(root))('no rule crashes on damaged copies of the cases in %s', (folder) => {
  const names = fs.readdirSync(path.join(root, folder)).filter((name) => /\.[jt]s$/.test(name));
  let reported = 0;
  for (const dice of fc.sample(fc.infiniteStream(fc.noBias(fc.nat(80))), { seed: 7, numRuns: rounds })) {
    const sources = names.map(
      (name) => [name, damage(fs.readFileSync(path.join(root, folder, name), 'utf8'), dice)] as const,
    );
    reported += lint(Object.fromEntries(sources), { allowTypeErrors: true }).filter(
      (each) => each.rule !== 'parse',
    ).length;
  }
  expect(reported).toBeGreaterThan(0);
});

test('no rule crashes on a dependency that is cut off at any line', () => {
  const lines = fs.readFileSync(path.join(root, 'types/wrappers.ts'), 'utf8').split('\n').slice(0, 32);
  const sources: Record<string, string> = {};
  lines.forEach((line, index) => {
    sources[`cut${index}.ts`] = [...lines.slice(0, index), line.slice(0, line.length / 2)].join('\n');
    sources[`user${index}.ts`] = `import { Held, front, hold } from './cut${index}.js';
      const held = new Held(await front.lock()); (await hold())[Symbol.dispose]();`;
  });
  const only = Object.keys(sources).filter((name) => name.startsWith('user'));
  expect(lint(sources, { only, allowTypeErrors: true }).map((each) => each.rule)).toContain('require-using');
});
