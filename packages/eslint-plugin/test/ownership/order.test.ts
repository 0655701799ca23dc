import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { linesOf, lint } from '../support/lint.js';

test('mutually recursive helpers give the same findings from whichever file they are entered', () => {
  const user = (helper: string) => `import { ${helper}, vault } from './cycle.js';
    export async function use() { using guard = await vault.lock(); ${helper}(guard.value); }`;
  const sources = {
    'cycle.ts': `import { Vault } from 'vaultsafe';
      export interface Link { next?: Link }
      export const vault = new Vault<Link>({});
      const kept: Link[] = [];
      export function one(link: Link): void { if (link.next) two(link.next); }
      export function two(link: Link): void { if (link.next) three(link.next); else one(link); }
      export function three(link: Link): void { if (link.next) one(link.next); else kept.push(link); }`,
    'one.ts': user('one'),
    'two.ts': user('two'),
    'three.ts': user('three'),
  };
  const users = ['one.ts', 'two.ts', 'three.ts'];
  const alone = users.flatMap((file) => linesOf(lint(sources, { only: [file] }))).sort();
  expect(alone).toHaveLength(3);
  for (const only of [users, users.toReversed(), ['two.ts', 'one.ts', 'three.ts']]) {
    expect(linesOf(lint(sources, { only })).sort()).toEqual(alone);
  }
});

test('the cases give the same findings in reverse order', () => {
  const root = path.resolve(import.meta.dirname, '../../../../fixtures/cases/ownership');
  const names = fs.readdirSync(root);
  const sources = Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(root, name), 'utf8')]));
  const only = names.filter((name) => !name.endsWith('.d.ts'));
  const forwards = linesOf(lint(sources, { only, allowTypeErrors: true })).sort();
  expect(forwards.length).toBeGreaterThan(50);
  expect(linesOf(lint(sources, { only: only.toReversed(), allowTypeErrors: true })).sort()).toEqual(forwards);
});
