import ts from 'typescript';
import { excerptOf } from '../../finding.js';
import { declaredName, idOf } from '../shapes.js';

/**
 * Where a path starts.
 * - `fixed`: a module's variable, or a class. It means the same everywhere.
 * - `this`, `parameter`: whatever the caller passes.
 * - `local`: a variable of a running function.
 * - `opaque`: the value of an expression that is not followed, or a local of a call that has been left.
 */
export interface Root {
  readonly kind: 'fixed' | 'this' | 'parameter' | 'local' | 'opaque';
  readonly node: ts.Node;
  /** Tells apart the values that one variable has in turn. */
  readonly version?: number;
  /** It holds a wrapper around a lock, and so stands for that lock. */
  readonly pinned?: true;
}

/** A key of a keyed lock or of a collection of locks: literal text, and values in between. */
export type Key = readonly (string | Path)[];

export type Step =
  | { readonly name: string; readonly declaration: ts.Node | undefined; readonly pinned?: true; readonly key?: never }
  | { readonly key: Key; readonly pinned?: true };

export type Mode = 'write' | 'read' | 'upgradable' | 'upgrade';

/** A value, named by a declaration and the way from there to it. Two paths with one `id` are one value. */
export interface Path {
  readonly id: string;
  readonly root: Root;
  readonly steps: readonly Step[];
  /** An expression that has this value, to ask the checker about. */
  readonly node: ts.Node;
  /** Set on `vault.read` and `vault.upgradable`, which are the same lock as `vault`. */
  readonly mode?: Mode | undefined;
  /** Set on a guard and all read through it: the call that took the lock, and how many steps lead to that lock. */
  readonly loan?: { readonly site: ts.Node; readonly depth: number } | undefined;
}

/** Bounds the paths that recursion builds, as in `this.next.next…`. */
const MAX_STEPS = 6;

function stepId(step: Step): string {
  if (!step.key) return `.${step.name}`;
  return `[${step.key.map((part) => (typeof part === 'string' ? JSON.stringify(part) : part.id)).join('+')}]`;
}

export function rooted(root: Root, node: ts.Node): Path {
  return { id: `${root.kind}${idOf(root.node)}v${root.version ?? 0}`, root, steps: [], node };
}

export function opaque(node: ts.Node): Path {
  return rooted({ kind: 'opaque', node }, node);
}

export function extend(path: Path, step: Step, node: ts.Node): Path {
  const base = path.steps.length < MAX_STEPS && path.id.length < 400 ? path : opaque(node);
  return { id: base.id + stepId(step), root: base.root, steps: [...base.steps, step], node, loan: base.loan };
}

/** The path's first `depth` steps. */
export function prefixOf(path: Path, depth: number): Path {
  return path.steps.slice(0, depth).reduce((each, step) => extend(each, step, path.node), rooted(path.root, path.node));
}

/** Joins neighbouring text, so that equal keys are spelled alike. */
export function keyOf(parts: Key): Key {
  const joined: (string | Path)[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (typeof part === 'string' && typeof last === 'string') joined[joined.length - 1] = last + part;
    else if (part !== '') joined.push(part);
  }
  return joined;
}

export function isLiteral(key: Key): boolean {
  return key.every((part) => typeof part === 'string');
}

/** The mode in which `path.lock()` asks. On a guard, that is an upgrade. */
export function modeOf(path: Path): Mode {
  return path.loan?.depth === path.steps.length ? 'upgrade' : (path.mode ?? 'write');
}

/** Whether only a caller can tell which lock this is: it is a parameter, or is looked up by one. */
export function needsCaller({ root, steps }: Path): boolean {
  const last = steps.at(-1);
  if (!last) return root.kind === 'parameter';
  if (!last.key) return root.kind === 'parameter' && last.pinned === undefined && root.pinned === true;
  return (
    root.kind === 'parameter' || last.key.some((part) => typeof part !== 'string' && part.root.kind === 'parameter')
  );
}

function rootText({ kind, node }: Root): string {
  if (kind === 'this') return 'this';
  if (ts.isSourceFile(node)) return 'navigator.locks';
  return ts.isExpression(node) ? excerptOf(node) : (declaredName(node) ?? '…');
}

/** One step as source would spell it. */
export function stepText(step: Step): string {
  if (!step.key) return `.${step.name}`;
  const [first = ''] = step.key;
  if (step.key.length > 1) {
    return `[${step.key.map((part) => (typeof part === 'string' ? `'${part}'` : textOf(part))).join(' + ')}]`;
  }
  return `[${typeof first !== 'string' ? textOf(first) : /^\d+$/.test(first) ? first : `'${first}'`}]`;
}

/** A path as source would spell it. */
export function textOf(path: Path): string {
  return rootText(path.root) + path.steps.map(stepText).join('');
}
