import ts from 'typescript';
import { expect, test } from 'vitest';
import { listedRow } from '../../src/analysis/ownership/builtins/table.js';
import { programOf } from '../support/program.js';

const TYPED_ARRAYS = 'Int8 Uint8 Uint8Clamped Int16 Uint16 Int32 Uint32 Float16 Float32 Float64 BigInt64 BigUint64';
const CLASSES = [
  ...'Array Map Set WeakMap WeakSet WeakRef Object Promise Date RegExp Iterator'.split(' '),
  ...'ArrayBuffer SharedArrayBuffer DataView'.split(' '),
  ...TYPED_ARRAYS.split(' ').map((element) => `${element}Array`),
];
const OWNERS = [
  ...CLASSES.flatMap((name) => [name, `${name}Constructor`]),
  ...'ReadonlyArray ReadonlyMap ReadonlySet Reflect JSON Atomics Function CallableFunction'.split(' '),
  ...'IteratorObject Generator AsyncGenerator DisposableStack AsyncDisposableStack'.split(' '),
];

/** The methods that TypeScript's lib files declare, by the interface or namespace that has them. */
function declaredMethods() {
  const methods = new Map<string, Set<string>>();
  const visit = (node: ts.Node) => {
    const isMethod = ts.isMethodSignature(node) || ts.isFunctionDeclaration(node);
    if (isMethod || ts.isConstructSignatureDeclaration(node)) {
      const owner = ts.isModuleBlock(node.parent) ? node.parent.parent : node.parent;
      const key = ts.getNameOfDeclaration(owner as ts.Declaration)?.getText() ?? '';
      const name = isMethod ? node.name!.getText().replace(/^\[(.*)]$/, '$1') : 'new';
      methods.set(key, (methods.get(key) ?? new Set<string>()).add(name));
    }
    ts.forEachChild(node, visit);
  };
  programOf({ 'empty.ts': '' }, { lib: ['lib.esnext.d.ts'], types: [] })
    .getSourceFiles()
    .forEach(visit);
  return methods;
}

const methods = declaredMethods();

test.each(OWNERS)('every method of %s has a row', (owner) => {
  const names = [...(methods.get(owner) ?? [])];
  expect(names).not.toEqual([]);
  expect(names.filter((name) => !listedRow(owner, name))).toEqual([]);
});

test('a method that does not exist has no row', () => {
  expect(listedRow('Array', 'shuffle')).toBeUndefined();
  expect(listedRow('Array', 'constructor')).toBeUndefined();
});
