import ts from 'typescript';
import type { Project } from '../../project.js';
import { hasBody, isAsync, unwrap, type Body } from '../../syntax.js';
import { STANDARD } from '../catalog/libraries.js';
import { Packages } from '../catalog/packages.js';
import { DeclaredCallees } from '../declared-callees.js';
import { GuardTags } from '../guard-tags.js';
import { Constants } from '../identity/constants.js';
import { Kinds } from '../identity/kinds.js';
import { modeOf, needsCaller, type Path } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { Substitution } from '../identity/substitution.js';
import { Variables } from '../identity/variables.js';
import { calledNameOf, functionNameOf, NameIndex } from '../name-index.js';
import { contains, isDiscarded, isThis, nameOf, ownerOf, receiverOf, thisScopeOf } from '../shapes.js';
import type { Value } from './bindings.js';
import { CallbackParameters, isPromised } from './callback-parameters.js';
import { combine, Conditions } from './conditions.js';
import { isWait, isWrapper, NO_PHASE, NO_SUMMARY } from './effects.js';
import type { Callback, Effect, Hold, Phase, Route, Summary, Wait } from './effects.js';
import type { Frame } from './frame.js';
import { Summaries } from './summaries.js';

/** One way of running a function: what names it, its `this`, and its arguments if they are known. */
interface Use {
  readonly reference: ts.Expression;
  readonly site: ts.Node;
  readonly receiver: ts.Expression | undefined;
  readonly args: readonly ts.Expression[] | undefined;
  /** What the arguments were found to be. */
  readonly values?: readonly Value[];
}

function passesPromise({ values = [] }: Use): boolean {
  return values.some(({ effects }) => effects.some(({ kind }) => kind !== 'run'));
}

function isEmpty({ now, later, releases }: Summary): boolean {
  return now.effects.length + now.grants.length + later.effects.length + later.grants.length + releases.length === 0;
}

/** Any of several summaries may apply. A lock is granted only if all grant it. */
function either(summaries: readonly Summary[]): Summary {
  const [first = NO_SUMMARY] = summaries;
  if (summaries.length <= 1) return first;
  const phase = (name: 'now' | 'later'): Phase => ({
    effects: summaries.flatMap((summary) => summary[name].effects),
    grants: first[name].grants.filter((grant) =>
      summaries.every((summary) => summary[name].grants.some((each) => each.path.id === grant.path.id)),
    ),
  });
  return { now: phase('now'), later: phase('later'), releases: summaries.flatMap((summary) => summary.releases) };
}

/** Restates the summaries of the functions that one function runs in that function's own terms. */
export class Invocations {
  readonly #project: Project;
  readonly #frame: Frame;
  readonly #names: NameIndex;
  readonly #paths: Paths;
  readonly #summaries: Summaries;
  /** Where guarded members are about, it matters under which locks every function runs. */
  readonly #tracksAll: boolean;
  readonly #parameters: CallbackParameters;
  #depth = 0;

  constructor(project: Project, frame: Frame) {
    this.#project = project;
    this.#frame = frame;
    this.#names = project.use(NameIndex);
    this.#paths = project.use(Paths);
    this.#summaries = project.use(Summaries);
    this.#parameters = new CallbackParameters(project, frame.scope);
    this.#tracksAll = project.use(GuardTags).reaches(frame.scope.getSourceFile());
  }

  /** Undefined when the call has no visible source, or cannot matter. */
  ofCall(call: ts.CallExpression, values: readonly Value[]): Summary | undefined {
    const name = calledNameOf(call);
    const indirect = name !== nameOf(call.expression) && receiverOf(call.expression);
    const reference = unwrap(indirect || call.expression);
    const [self, ...rest] = call.arguments;
    const use: Use = indirect
      ? { reference, site: call, receiver: self, args: nameOf(call.expression) === 'call' ? rest : undefined }
      : { reference, site: call, receiver: receiverOf(reference), args: call.arguments, values };
    if (this.#mayMatter(reference)) return this.#invoke(use);
    const isLeft = !this.#tracksAll && isDiscarded(call);
    const matters =
      (!isLeft && passesPromise(use)) || call.arguments.some((each) => this.#isPassedFunction(each, isLeft));
    return matters ? this.#invoke(use) : undefined;
  }

  /** What a function that is passed as an argument does when it is called. */
  ofCallback(argument: ts.Expression): Summary {
    const node = unwrap(argument);
    if (!hasBody(node) && !this.#mayMatter(node)) return NO_SUMMARY;
    const bound = ts.isCallExpression(node) && nameOf(node.expression) === 'bind' && receiverOf(node.expression);
    const reference = unwrap(bound || node);
    const receiver = bound ? node.arguments[0] : receiverOf(reference);
    return this.#invoke({ reference, site: node, receiver, args: undefined }) ?? NO_SUMMARY;
  }

  ofGetter(access: ts.PropertyAccessExpression): Summary {
    if (!this.#names.mayLock(access.name.text)) return NO_SUMMARY;
    const declaration = this.#project.use(Variables).declarationOf(access);
    if (!declaration || !ts.isGetAccessor(declaration) || !hasBody(declaration)) return NO_SUMMARY;
    return this.#apply(declaration, { reference: access, site: access, receiver: access.expression, args: [] }, false);
  }

  /** Whether the language or Node declares what is called. */
  isStandard(call: ts.CallExpression): boolean {
    if (!call.arguments.some((argument) => this.#mayMatter(unwrap(argument)))) return false;
    const declaration = this.#project.use(Variables).declarationOf(call.expression);
    const owner = declaration && this.#project.use(Packages).of(declaration);
    return owner === STANDARD || owner === '@types/node';
  }

  /** @param atOnce nobody waits for it, so that only what it does before it returns can matter. */
  #mayMatter(node: ts.Expression, atOnce = false): boolean {
    if (hasBody(node)) {
      if (this.#tracksAll) return true;
      const summary = this.#summaries.of(node);
      return !isEmpty(atOnce ? { ...summary, later: NO_PHASE } : summary);
    }
    const name = functionNameOf(node);
    if (name === undefined) return false;
    const isNamed = atOnce ? this.#names.mayActAtOnce(name) : this.#names.mayLock(name);
    return this.#tracksAll || isNamed || this.#parameters.pathOf(node) !== undefined;
  }

  #isPassedFunction(argument: ts.Expression, atOnce = false): boolean {
    const node = unwrap(argument);
    if (!ts.isObjectLiteralExpression(node)) return this.#mayMatter(node, atOnce);
    return node.properties.some((each) => {
      const value = ts.isPropertyAssignment(each)
        ? each.initializer
        : ts.isShorthandPropertyAssignment(each) && each.name;
      return value && this.#mayMatter(unwrap(value), atOnce);
    });
  }

  #invoke(use: Use): Summary | undefined {
    const { reference, receiver } = use;
    const path = this.#parameters.pathOf(reference);
    if (path) {
      const phase = (kind: Callback['kind']): Phase => ({
        effects: [{ kind, path, under: [], when: true, marks: new Map() }],
        grants: [],
      });
      return { now: phase('start'), later: phase('finish'), releases: [] };
    }
    const bodies = this.#bodiesOf(reference);
    if (bodies.length === 0) return undefined;
    const guessed = bodies.length > 1 && receiver !== undefined && !isThis(receiver);
    const declared = receiver && !isThis(receiver) && this.#project.use(Variables).declarationOf(reference);
    const isAbstract =
      declared && !hasBody(declared) && (ts.isMethodSignature(declared) || ts.isPropertySignature(declared));
    const summary = either(bodies.map((body) => this.#apply(body, use, guessed || isAbstract === true)));
    const name = bodies.some((body) => isAsync(body) || body.asteriskToken) ? 'later' : 'now';
    const effects: Effect[] = [...summary[name].effects, { kind: 'run', reference, under: [], when: true }];
    return { ...summary, [name]: { ...summary[name], effects } };
  }

  /** A function that a factory returned is found through its type. */
  #bodiesOf(reference: ts.Expression): readonly Body[] {
    const bodies = this.#project.use(DeclaredCallees).bodiesOf(reference);
    if (bodies.length > 0 || !this.#names.mayLock(nameOf(reference))) return bodies;
    const source = this.#project.use(Constants).sourceOf(reference);
    if (!ts.isCallExpression(source) || !this.#names.mayLock(`${nameOf(source.expression) ?? ''}()`)) return [];
    const declaration = this.#project.checker.getTypeAtLocation(reference).getSymbol()?.valueDeclaration;
    return declaration && hasBody(declaration) ? [declaration] : [];
  }

  #apply(body: Body, use: Use, guessed: boolean): Summary {
    const { reference, site, receiver, args } = use;
    const isPassedOn = args?.some((each) => this.#isPassedFunction(each)) ?? false;
    const needed = reference === body || isPassedOn || passesPromise(use) || this.#names.mayLock(nameOf(reference));
    const summary = needed ? this.#summaries.of(body) : NO_SUMMARY;
    if (isEmpty(summary)) return NO_SUMMARY;

    const self = (): Path => this.#paths.of(receiver && (ownerOf(body) ?? !isThis(receiver)) ? receiver : reference);
    const call = new Substitution(
      this.#paths,
      body,
      site,
      reference === body ? undefined : self,
      args,
      isWrapper(summary),
    );
    // A function that is written in place adds no step: what it does stands where it is written.
    const routeOf = (next: Route): Route => (reference === body ? next : { node: site, next });
    const holdOf = (hold: Hold): Hold => ({ ...hold, path: call.path(hold.path), route: routeOf(hold.route) });
    const phaseOf = ({ effects, grants }: Phase): Phase => {
      if (effects.length + grants.length === 0) return NO_PHASE;
      const restated = effects.flatMap((effect): readonly Effect[] => {
        const when = this.#project.use(Conditions).bind(effect.when, call);
        if (when === false || effect.kind === 'run') return [];
        const under = effect.under.map(holdOf);
        if (!isWait(effect)) return this.#splice({ ...effect, under, when }, call, use);
        const path = call.path(effect.path);
        const mode = path.id !== effect.path.id && effect.mode === 'write' ? modeOf(path) : effect.mode;
        const wait = {
          ...effect,
          path,
          mode,
          under,
          when,
          route: routeOf(effect.route),
          guessed: guessed || effect.guessed,
        };
        return this.#admit(wait, effect, use, body);
      });
      return { effects: restated, grants: grants.map(holdOf) };
    };
    const releases = summary.releases.map((path) => call.path(path));
    return { now: phaseOf(summary.now), later: phaseOf(summary.later), releases };
  }

  /** Drops a wait that cannot concern this caller, and judges the pairs that the callee had to leave open. */
  #admit(wait: Wait, original: Wait, { receiver, reference, site }: Use, body: Body): Wait[] {
    const kinds = this.#project.use(Kinds);
    const { root, steps } = wait.path;
    const isPrivate =
      root.kind === 'opaque' && contains(body, root.node) && (steps.length === 0 || kinds.isOwner(root.node));
    if (isPrivate && wait.kind === 'lock') return [];

    let { self } = wait;
    if (receiver && isThis(receiver)) {
      self ??= ownerOf(body);
      const own = ownerOf(thisScopeOf(site));
      if (self && own && kinds.areUnrelated(self, own)) return [];
      if (!self || !own || self === own || !this.#extends(self, own)) self = undefined;
    } else if (reference !== body) {
      self = undefined;
    }
    const open = wait.under.filter((hold, index) => {
      const before = original.under[index];
      if (!before || wait.kind !== 'lock' || (hold.path.id === before.path.id && wait.path.id === original.path.id))
        return false;
      return (
        (needsCaller(before.path) || needsCaller(original.path)) &&
        kinds.relate(before.path, original.path) === 'distinct'
      );
    });
    return open.length === 0 || this.#frame.rejudge(open, wait, original.route.node) ? [{ ...wait, self }] : [];
  }

  #extends(derived: ts.Node, base: ts.Node): boolean {
    const { checker } = this.#project;
    return this.#project
      .use(DeclaredCallees)
      .ancestorsOf(checker.getTypeAtLocation(derived))
      .has(checker.getTypeAtLocation(base).symbol);
  }

  /** Puts the function that the call passes in the place of the callee's parameter. */
  #splice(callback: Callback, call: Substitution, { args, values }: Use): readonly Effect[] {
    if (callback.path.root.node.parent !== call.body) return [callback];
    const passed = call.expressionFor(callback.path);
    if (!passed || this.#depth > 8) return [];
    // A promise was started before the callee took any lock, and so is ahead of it in every queue.
    if (isPromised(callback.path.root.node)) return values?.[args?.indexOf(passed) ?? -1]?.effects ?? [];
    this.#depth++;
    const { effects } = this.ofCallback(passed)[callback.kind === 'start' ? 'now' : 'later'];
    this.#depth--;
    const conditional = effects.map((effect) => ({ ...effect, when: combine(true, [effect.when, callback.when]) }));
    return this.#frame.lend(callback.under, conditional, callback.marks);
  }
}
