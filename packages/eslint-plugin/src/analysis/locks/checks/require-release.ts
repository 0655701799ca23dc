import ts from 'typescript';
import { cached } from '../../cached.js';
import { excerptOf, placeOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { hasBody, isAsync, unwrap } from '../../syntax.js';
import { isVaultsafe, type Operation } from '../catalog/operations.js';
import { Summaries } from '../flow/summaries.js';
import { Constants } from '../identity/constants.js';
import { Kinds } from '../identity/kinds.js';
import { needsCaller, textOf } from '../identity/path.js';
import { Paths } from '../identity/paths.js';
import { Variables } from '../identity/variables.js';
import { Acquisitions, oneSidedChainOf, type Acquisition } from '../release/acquisition.js';
import { ReleasePaths, type Outcome } from '../release/release-paths.js';
import { tryFinallyFor } from '../release/try-finally.js';
import { contains, declaredName, isResult, nameOf, receiverOf, scopeOf, type Scope } from '../shapes.js';
import { Survey } from '../survey.js';

const rule = 'require-release';

/** The locks that some function releases without having taken them, as the `end` of a `begin` and `end` pair does. */
class ReleasedElsewhere {
  readonly #kinds: Kinds;
  readonly #releasers = new Map<unknown, Scope[]>();

  constructor(project: Project) {
    this.#kinds = project.use(Kinds);
    const { facts } = project.use(Survey);
    const byScope = new Map(facts);
    for (const [scope, { summary }] of facts) {
      for (const path of summary.releases) {
        const takes = (each: Scope): boolean =>
          [...(byScope.get(each)?.acquired.values() ?? [])].flat().some((hold) => hold.path.id === path.id);
        // A closure that releases what the function around it took is that function's business.
        if (ts.isSourceFile(scope) || !takes(scopeOf(scope)))
          cached(this.#releasers, this.#kinds.of(path).parts[0], () => []).push(scope);
      }
    }
  }

  has({ hold, scope }: Acquisition): boolean {
    const releasers = this.#releasers.get(this.#kinds.of(hold.path).parts[0]) ?? [];
    return needsCaller(hold.path) || releasers.some((each) => each !== scope);
  }
}

/** The operands that an expression may give as they are, without an `await`. */
function choicesOf(expression: ts.Expression): ts.Expression[] {
  const node = unwrap(expression);
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(choicesOf);
  const isChoice = ts.isBinaryExpression(node) && /^(?:\?\?|\|\||&&)$/.test(node.operatorToken.getText());
  return isChoice ? [node.left, node.right].flatMap(choicesOf) : [node];
}

/** The promise that a `return` hands out while its work still needs the lock. */
function pendingResultOf(
  project: Project,
  { expression }: ts.ReturnStatement,
  taken: ts.Node,
): ts.Expression | undefined {
  const source =
    expression &&
    (ts.isIdentifier(unwrap(expression)) ? project.use(Constants).sourceOf(expression) : unwrap(expression));
  if (!source || source.pos < taken.pos || !contains(scopeOf(expression), source)) return undefined;
  // A promise that has been awaited is settled, and one that was stored is meant to outlast the lock.
  const variable = source === unwrap(expression) ? undefined : project.use(Variables).declarationOf(expression);
  const uses = variable ? project.use(Variables).referencesOf(variable) : [];
  if (uses.some((use) => use.end <= expression.pos && !isResult(use) && !ts.isPropertyAccessExpression(use.parent)))
    return undefined;
  const choices = choicesOf(source);
  const isWork = (node: ts.Expression): boolean => {
    if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return false;
    const receiver = receiverOf(node.expression);
    const name = nameOf(node.expression) ?? '';
    // A settled promise, or one that was only looked up.
    if (
      receiver && nameOf(receiver) === 'Promise'
        ? /^(?:resolve|reject)$/.test(name)
        : /^(?:get|at)$/.test(name) && isCollection(receiver)
    )
      return false;
    const type = project.checker.getTypeAtLocation(node);
    return (type.isUnion() ? type.types : [type]).some((each) =>
      project.checker.getApparentType(each).getProperty('then'),
    );
  };
  const isCollection = (node: ts.Expression | undefined): boolean =>
    /^(?:Weak|Readonly)?(?:Map|Array)$/.test((node && project.checker.getTypeAtLocation(node).getSymbol()?.name) ?? '');
  return choices.some(isWork) ? expression : undefined;
}

function leakOf(project: Project, acquisition: Acquisition, outcome: Outcome): Finding | undefined {
  const { hold, node, releases, handovers, variable } = acquisition;
  const lock = textOf(hold.path);
  // async-lock releases when its callback throws.
  let leaks = outcome.leaks.filter(({ to }) => !hold.library.doneCallback || to !== 'throw');
  if (leaks.length === 0) return undefined;
  const isKnownByMethod = !variable && hold.library.release !== undefined;
  if (isKnownByMethod && !outcome.releasesOnSuccess && project.use(ReleasedElsewhere).has(acquisition)) {
    leaks = releases.size > 0 ? leaks.filter(({ to }) => to === 'throw') : [];
  }
  const leak = leaks.find(({ to }) => to !== 'throw') ?? leaks[0];
  if (!leak) return undefined;

  const isNever = releases.size + handovers.size === 0;
  const messageId = isNever
    ? 'never'
    : ({ throw: 'onThrow', end: 'atEnd', again: 'inLoop' }[leak.to as string] ?? 'onExit');
  const what = ts.isThrowStatement(leak.node)
    ? 'throw'
    : ts.isAwaitExpression(leak.node) ||
        ts.isCallExpression(leak.node) ||
        ts.isNewExpression(leak.node) ||
        ts.isYieldExpression(leak.node)
      ? excerptOf(leak.node)
      : leak.to === 'throw'
        ? 'for await'
        : leak.to;
  const edits = tryFinallyFor(acquisition, (exit) => pendingResultOf(project, exit, node) !== undefined);
  return {
    rule,
    span: spanOf(hasBody(node) ? hold.route.node : node),
    messageId,
    data: { lock, what, place: placeOf(leak.node), releaser: (variable && declaredName(variable)) ?? 'release' },
    suggestions: edits && [{ messageId: 'useFinally', edits }],
  };
}

function findingOf(project: Project, acquisition: Acquisition): Finding | undefined {
  const { hold, node, scope, handovers, releases } = acquisition;
  // A function declaration is hoisted, so it may release from anywhere.
  if ([...handovers].some((each) => ts.isFunctionDeclaration(each) || each.end <= node.pos)) return undefined;
  // What a function has released for its caller, it takes back for that caller.
  const lent = project.use(Summaries).of(scope).releases;
  if (
    !acquisition.variable &&
    releases.size > 0 &&
    [...releases].every((each) => each.end <= node.pos) &&
    lent.some(({ id }) => id === hold.path.id)
  )
    return undefined;
  const lock = textOf(hold.path);
  const outcome = new ReleasePaths(project, acquisition).follow();
  const leak = leakOf(project, acquisition, outcome);
  if (leak) return leak;

  const [only] = handovers;
  const chain = only && handovers.size === 1 && releases.size === 0 && oneSidedChainOf(only);
  if (chain)
    return {
      rule,
      span: spanOf(chain),
      messageId: nameOf(chain.expression) === 'then' ? 'onRejection' : 'onFulfilment',
      data: { lock },
    };
  const [repeat] = outcome.repeats;
  if (repeat && !hold.library.doneCallback)
    return { rule, span: spanOf(repeat[0]), messageId: 'twice', data: { lock, place: placeOf(repeat[1]) } };
  for (const statement of outcome.overtaken) {
    const result = pendingResultOf(project, statement, node);
    if (!result) continue;
    const { start, end } = spanOf(result);
    const text =
      ts.isConditionalExpression(result) || ts.isBinaryExpression(result) || ts.isAsExpression(result)
        ? `await (${result.getText()})`
        : `await ${result.getText()}`;
    const suggestions =
      hasBody(scope) && isAsync(scope) ? [{ messageId: 'addAwait', edits: [{ start, end, text }] }] : [];
    return { rule, span: { start, end }, messageId: 'unsettled', data: { lock, what: excerptOf(result) }, suggestions };
  }
  return undefined;
}

/** A release by hand in a callback whose lock is released when it ends. */
function releaseInside(project: Project, operation: Operation): Finding[] {
  const { callback, library, call } = operation;
  const body = callback && library.release && unwrap(callback);
  const facts = body && hasBody(body) && project.use(Summaries).factsOf(body);
  // A callback that takes the lock again has only stepped out of it.
  if (!facts || facts.released.size === 0 || facts.acquired.size > 0) return [];
  const [lock] = project.use(Paths).locksOf(operation);
  if (!lock || project.use(Kinds).natureOf(lock, library) !== 'mutex') return [];
  const [release] = [...facts.released].find(([, paths]) => paths.some(({ id }) => id === lock.id)) ?? [];
  const data = { lock: textOf(lock), what: excerptOf(call.expression) };
  return release ? [{ rule, span: spanOf(release), messageId: 'inCallback', data }] : [];
}

/** Finds the locks of other libraries that are left held, released twice, or released too soon. */
export const missingReleases: Pass = (project, file) => {
  const surveyed = Survey.in(project, file);
  const releasing = new Map<Scope, Scope[]>();
  for (const [scope, { summary }] of surveyed) {
    if (summary.releases.length === 0) continue;
    for (let outer = scope; !ts.isSourceFile(outer);) cached(releasing, (outer = scopeOf(outer)), () => []).push(scope);
  }
  const inside = surveyed.flatMap(([, facts]) => facts.operations.flatMap((each) => releaseInside(project, each)));
  const byHand = surveyed.flatMap(([scope, facts]) => {
    const manual = [...facts.acquired].flatMap(([node, [hold]]) =>
      hold && !hold.doubtful && !isVaultsafe(hold.library) ? [{ node, hold }] : [],
    );
    if (manual.length === 0) return [];
    const acquisitions = new Acquisitions(project, scope, facts, releasing.get(scope) ?? []);
    return manual.flatMap(({ node, hold }) => {
      const acquisition = acquisitions.at(node, hold);
      return (acquisition && findingOf(project, acquisition)) ?? [];
    });
  });
  return [...inside, ...byHand];
};
