import { expect, test } from 'vitest';
import { noChromium, openPage } from '../support/browser.js';

const script = `
import * as m from '/dist/memory/index.js';

const violations = [];
addEventListener('securitypolicyviolation', (event) => violations.push(event.blockedURI));

const name = 'a"; alert(1); //';
const Doc = m.struct({ [name]: m.u32, items: m.list(m.u64, 2), title: m.text(8), extra: m.slot(256), rows: m.array(m.struct({ x: m.f32 }), 2) });
const long = 'Grüße '.repeat(10);
const buffers = [new SharedArrayBuffer(512), new ArrayBuffer(512, { maxByteLength: 1024 }), new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true })];
const results = buffers.map((buffer) => {
  const view = Doc.view(buffer);
  view[name]++;
  view.items.push(7n);
  view.title.append('hé');
  view.extra.set(new Map([[1, long]]));
  view.rows.get(1).x = 0.5;
  const copy = m.snapshot(view);
  new m.SpanWriter(buffer).cString(long);
  return [copy[name], String(copy.items), copy.title, copy.extra.get(1) === long, copy.rows[1].x, new m.SpanReader(buffer).cString() === long];
});

const arena = m.SharedArena.create(1024);
const offset = arena.append(Uint8Array.of(1, 2));
const entry = [...m.SharedArena.attach(structuredClone(arena.handle)).open(offset).bytes];

// This is the one violation expected: it proves that the policy is in force, and its report follows any other.
const reported = new Promise((resolve) => addEventListener('securitypolicyviolation', (event) => event.blockedURI === 'eval' && setTimeout(resolve)));
let evalError;
try { new Function(''); } catch (error) { evalError = error.name; await reported; }
window.finish({ results, entry, evalError, violations });
`;

test.skipIf(noChromium)('works in Chromium under a Content Security Policy without eval', async () => {
  await using browser = await openPage({ '/main.js': script });
  // The page loads the script itself, as code that the test injects is exempt from the policy.
  const outcome: unknown = await browser.page.evaluate(`new Promise((resolve, reject) => {
    window.finish = resolve;
    addEventListener('error', (event) => reject(new Error(event.message ?? 'The script did not load')), true);
    const add = (tag, properties) => document.head.append(Object.assign(document.createElement(tag), properties));
    add('meta', { httpEquiv: 'Content-Security-Policy', content: "default-src 'self'" });
    add('script', { type: 'module', src: '/main.js' });
  })`);
  const row = [1, '7', 'hé', true, 0.5, true];
  expect(outcome).toEqual({ results: [row, row, row], entry: [1, 2], evalError: 'EvalError', violations: ['eval'] });
});
