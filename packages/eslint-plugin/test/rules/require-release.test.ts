import { testRule } from '../support/rule-tester.js';

const wrap = (body: string) => `import { Mutex } from 'async-mutex';
const mutex = new Mutex();
declare function io(text?: string): Promise<number>;
export async function run(done: boolean) {
  const release = await mutex.acquire();${body}
}`;

/** A leak at the acquisition, with the body that its suggestion gives, if it has one. */
function leak(name: string, messageId: string, body: string, mended?: string) {
  const suggestions = mended === undefined ? [] : [{ messageId: 'useFinally', output: wrap(mended) }];
  return { name, code: wrap(body), errors: [{ messageId, line: 5, column: 25, endColumn: 40, suggestions }] };
}

const leaks = [
  leak(
    'wraps what lies before the release',
    'onThrow',
    `
  await io();
  release();
  await io('after');`,
    `
  try {
    await io();
  } finally {
    release();
  }
  await io('after');`,
  ),
  leak(
    'takes in a return of what was computed under the lock',
    'onThrow',
    `
  const result = await io();
  release();
  return result;`,
    `
  try {
    const result = await io();
    return result;
  } finally {
    release();
  }`,
  ),
  leak(
    'drops early releases, and keeps comments and templates as they are',
    'onThrow',
    ` // one at a time
  if (done) {
    release();
    return;
  }
  // the slow part
  await io(\`a
b\`);
  release();`,
    ` // one at a time
  try {
    if (done) {
      return;
    }
    // the slow part
    await io(\`a
b\`);
  } finally {
    release();
  }`,
  ),
  leak(
    'moves an early return into the try that follows',
    'onExit',
    `
  if (done) return;
  try {
    await io();
  } finally {
    release();
  }`,
    `
  try {
    if (done) return;
    await io();
  } finally {
    release();
  }`,
  ),
  leak(
    'adds a release that is missing',
    'never',
    `
  await io();`,
    `
  try {
    await io();
  } finally {
    release();
  }`,
  ),
  leak(
    'awaits a returned promise, which would otherwise outlast the finally',
    'never',
    `
  return io();`,
    `
  try {
    return await io();
  } finally {
    release();
  }`,
  ),
  leak(
    'offers nothing where the block would hide a variable from later work',
    'onThrow',
    `
  const result = await io();
  release();
  await io(String(result));`,
  ),
  leak(
    'offers nothing where work that follows a release would move under the lock',
    'onThrow',
    `
  if (done) {
    release();
    return io();
  }
  await io();
  release();`,
  ),
];

const hasty = (result: string) => wrap(`\n  try {\n    return ${result};\n  } finally {\n    release();\n  }`);

testRule('require-release', {
  valid: leaks.flatMap(({ name, errors }) =>
    errors[0]!.suggestions.map(({ output }) => ({ name: `mended: ${name}`, code: output })),
  ),
  invalid: [
    ...leaks,
    {
      name: 'offers the await that a finally overtakes',
      code: hasty('done ? io() : 0'),
      errors: [
        {
          messageId: 'unsettled',
          line: 7,
          suggestions: [{ messageId: 'addAwait', output: hasty('await (done ? io() : 0)') }],
        },
      ],
    },
    {
      name: 'reports a second release there, and names the first',
      code: wrap('\n  release();\n  release();'),
      errors: [{ messageId: 'twice', line: 7, data: { lock: 'mutex', place: 'file.ts:6' } }],
    },
  ],
});
