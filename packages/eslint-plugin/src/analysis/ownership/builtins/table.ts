import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import type { Shape } from '../model/objects.js';
import { COLLECTIONS } from './collections.js';
import { LANGUAGE } from './language.js';
import { EVERYWHERE, PLATFORM } from './platform.js';
import type { Row, Rows } from './row.js';

const TABLE = new Map(Object.entries({ ...LANGUAGE, ...COLLECTIONS, ...PLATFORM }));

/** Types that share the rows of another. */
const SYNONYMS: readonly (readonly [RegExp, string])[] = [
  [/^(?:Readonly|Concat)Array$/, 'Array'],
  [/^Readonly(Map|Set)$/, '$1'],
  [/^Weak((?:Map|Set)Constructor)$/, '$1'],
  [/^(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array(Constructor)?$/, 'TypedArray$1'],
  [/^Shared(ArrayBuffer(?:Constructor)?)$/, '$1'],
  [/^(?:Async)?(?:Generator|Iterable|(?:Iterable|Array|Map|Set|String|RegExpString)?Iterator(?:Object)?)$/, 'Iterator'],
  [/^(?:Callable|Newable)Function$/, 'Function'],
  [/^PromiseLike$/, 'Promise'],
  [/^Async(DisposableStack(?:Constructor)?)$/, '$1'],
  [/^(?:Eval|Range|Reference|Syntax|Type|URI)(ErrorConstructor)$/, '$1'],
  [/^(TextEncoder|TextDecoder)Constructor$/, '$1'],
  [/^(?:WindowOrWorkerGlobalScope|AnimationFrameProvider)$/, 'Window'],
  [/^(?:Immediate|Timer)$/, 'Timeout'],
  [/^assert\/strict$|^strict(?:Constructor)?$/, 'assert'],
  [/^(?:global|worker_threads)$/, 'globalThis'],
  [/^node:/, ''],
];

function rowIn(rows: Rows | undefined, name: string): Row | undefined {
  return rows && Object.hasOwn(rows, name) ? rows[name] : undefined;
}

/** The row that the table has for a method by name. A catch-all row does not count. */
export function listedRow(owner: string, name: string): Row | undefined {
  return rowIn(TABLE.get(canonical(owner)), name);
}

function canonical(owner: string): string {
  return SYNONYMS.reduce((name, [pattern, replacement]) => name.replace(pattern, replacement), owner);
}

function rowFor(owner: string, name: string): Row | undefined {
  return listedRow(owner, name) ?? rowIn(EVERYWHERE, name === 'new' ? '' : name) ?? listedRow(owner, '*');
}

const OWNER_OF_SHAPE: Partial<Record<Shape, string>> = {
  array: 'Array',
  map: 'Map',
  iterator: 'Iterator',
  promise: 'Promise',
  function: 'Function',
};

/** The row for a method of an object that was made here, when it is called through `any`. */
export function rowOfShape(shape: Shape | undefined, name: string): Row | undefined {
  const owner = shape && OWNER_OF_SHAPE[shape];
  return owner ? listedRow(owner, name) : undefined;
}

/** The interface, class, namespace or module that declares something. */
function ownerOf(declaration: ts.Node): string {
  for (let node = declaration.parent; !ts.isSourceFile(node); node = node.parent) {
    const space = ts.findAncestor(
      node,
      (each) => ts.isModuleDeclaration(each) && /^(?:Intl|Temporal)$/.test(each.name.text),
    );
    if (space) return (space as ts.ModuleDeclaration).name.text;
    if (ts.isVariableDeclaration(node)) return `${node.name.getText()}Constructor`;
    if (ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node) || ts.isModuleDeclaration(node))
      return node.name?.text ?? '';
  }
  return 'globalThis';
}

/** Finds the row for a function of the language or the platform. Only where it is declared decides, never its name alone. */
export class Builtins {
  readonly #project: Project;
  readonly #rows = new Map<ts.Symbol | ts.Type, Row | undefined>();

  constructor(project: Project) {
    this.#project = project;
  }

  rowOf(symbol: ts.Symbol | undefined): Row | undefined {
    if (!symbol) return undefined;
    return cached(this.#rows, symbol, () => {
      const name = symbol.name.replace(/^__@(\w+)@\d+$/, 'Symbol.$1');
      const declarations = symbol.declarations?.filter((each) => this.#isStandard(each)) ?? [];
      // `Error(…)` and `String(…)` do what their constructors do.
      const rows = declarations.map(
        (each) =>
          rowFor(ownerOf(each), name) ??
          (ts.isVariableDeclaration(each) ? rowFor(`${name}Constructor`, 'new') : undefined),
      );
      return rows.find(Boolean);
    });
  }

  rowOfConstructor(type: ts.Type): Row | undefined {
    return cached(this.#rows, type, () => {
      const declarations = type.getConstructSignatures().flatMap(({ declaration }) => declaration ?? []);
      const rows = declarations.filter((each) => this.#isStandard(each)).map((each) => rowFor(ownerOf(each), 'new'));
      return rows.find(Boolean);
    });
  }

  #isStandard(declaration: ts.Node): boolean {
    const file = declaration.getSourceFile();
    return (
      this.#project.program.isSourceFileDefaultLibrary(file) || /\/(?:@types\/node|undici-types)\//.test(file.fileName)
    );
  }
}
