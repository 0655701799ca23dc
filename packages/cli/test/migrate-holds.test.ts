import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { compilerOptions, project, root } from './scratch.js';

// Task a runs through, b throws and c returns early.
const work = 'await step(name);\nif (name === "b") throw new Error(name);\nif (name === "c") return step("early");';
const openings = [
  (rest: string) => `const release = await lock.acquire();\ntry {\n${rest}`,
  (rest: string) =>
    `const release = await lock.acquire(); // note\nconst label = await step("prelude");\ntry {\nevents.push(label);\n${rest}`,
  (rest: string) =>
    `const release = await lock.acquire();\nif (name === "c") {\nrelease();\nreturn 0;\n}\ntry {\n${rest}`,
  (rest: string) => `let release;\ntry {\nrelease = await lock.acquire();\n${rest}`,
];
const catches = ['', ' catch {\n// note\nawait step("caught");\n}'];
const endings = ['release?.(); // note', 'await step("held");\nrelease?.();', 'release?.();\nawait step("free");'];
const places = [
  (hold: string) => hold,
  (hold: string) => `${hold}\nawait step("after");`,
  (hold: string) => `for (const round of [1, 2]) {\n${hold}\nevents.push(String(round));\n}`,
];
const layouts = [
  (code: string) => code,
  (code: string) => code.replace(/;(?= \/\/|\n|$)/g, ''),
  (code: string) => code.replaceAll('// note', '/* note */').replaceAll('\n', ' '),
];

const bodies = openings
  .flatMap((open) =>
    catches.flatMap((caught) => endings.map((end) => open(`${work}\n}${caught} finally {\n${end}\n}`))),
  )
  .flatMap((hold) => places.map((place) => place(hold)))
  .flatMap((code) => layouts.map((layout) => layout(code)));

test('every shape of hold runs as before, with its comments', async () => {
  const tasks = bodies.map(
    (body) =>
      `{\nconst lock = new Mutex();\nawait contend(async (name: string): Promise<unknown> => {\n${body}\n});\nevents.push(String(lock.isLocked()));\n}`,
  );
  const before = `import { Mutex } from 'async-mutex';
import { contend, events, step } from './trace.js';
${tasks.join('\n')}
console.log(events.join('\\n'));
`;
  const app = project({
    'tsconfig.json': { compilerOptions: { ...compilerOptions, types: ['node'] } },
    'trace.ts': fs.readFileSync(path.join(root, 'fixtures/migration/before/trace.ts')),
    'main.ts': before,
  }).link('async-mutex', '@types/node');
  const trace = async () => {
    const options = { bundle: true, platform: 'node', format: 'esm', target: 'node20', packages: 'external' } as const;
    buildSync({ ...options, entryPoints: [app.path('main.ts')], outfile: app.path('dist/main.js') });
    return app.run(process.execPath, ['dist/main.js']);
  };

  const expected = await trace();
  const { stdout } = await app.vaultsafe('migrate', '--write');
  expect(stdout).not.toContain('would not compile');
  // The rest go on after the release, where neither a prelude nor a late request can follow.
  expect(stdout).toContain(`171 of ${bodies.length} locks converted`);
  expect(expected.status).toBe(0);
  expect(await trace()).toEqual(expected);
  expect(app.read('main.ts').split(' note').length).toBe(before.split(' note').length);
});
