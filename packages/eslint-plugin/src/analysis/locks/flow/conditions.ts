import ts from 'typescript';
import type { Project } from '../../project.js';
import { unwrap } from '../../syntax.js';
import { Constants, UNKNOWN, type Constant } from '../identity/constants.js';
import { isCreation } from '../identity/paths.js';
import type { Substitution } from '../identity/substitution.js';
import { isConstant, Variables } from '../identity/variables.js';
import { declaredName, idOf, nameOf, receiverOf, scopeOf } from '../shapes.js';

const TRUTHY = Symbol('truthy');
const FALSY = Symbol('falsy');
const NULLISH = Symbol('nullish');

/** What is known of a value. */
export type Knowledge = Constant | typeof TRUTHY | typeof FALSY;

/** What a test asks of a value: to be truthy, nullish, a constant, or something not understood (`UNKNOWN`). */
type Expectation = Constant | typeof TRUTHY | typeof NULLISH;

/** A parameter or a property of one, with the default that it has when it is undefined. */
interface Input {
  readonly parameter: ts.ParameterDeclaration;
  readonly members: readonly string[];
  readonly fallback: Constant;
}

interface Test {
  /** An input, or the name of a field or outer variable. */
  readonly subject: Input | string;
  readonly expects: Expectation;
  readonly negated: boolean;
  /** The test may tell whether the caller holds the lock. */
  readonly isFlag: boolean;
  /** It was a callee's test, and is now about the caller's own input. */
  readonly passed?: true;
}

/**
 * When something happens. `true` also stands for what is not understood, and `unsure` for a flag whose value is not
 * known, under which nothing is reported.
 */
export type Condition = boolean | 'unsure' | Test | { readonly all: boolean; readonly of: readonly Condition[] };

/** The fields and outer variables whose values a function has set or tested, by name. */
export type Marks = ReadonlyMap<string, Knowledge>;

const MAX_PARTS = 12;
const MAX_DEPTH = 12;
const LOCK_WORDS =
  /(?:^|[^a-z])(?:(?:un)?lock(?:ed|ing|s)?|held|holds?|holding|holder|inside|nested|reentran\w*|acquired?|mutex|busy|depth|owner|permit|guard|transaction|tx|txn)(?![a-z])|^get store$/;

function isLockWord(name: string): boolean {
  return LOCK_WORDS.test(name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase());
}

export function keyOfCondition(condition: Condition): string {
  if (typeof condition !== 'object') return String(condition);
  if ('of' in condition) return `(${condition.of.map(keyOfCondition).join(condition.all ? '&' : '|')})`;
  const { subject, expects, negated } = condition;
  const name = typeof subject === 'string' ? subject : `${idOf(subject.parameter)}.${subject.members.join('.')}`;
  return `${negated ? '!' : ''}${name}=${String(expects)}`;
}

/** The conjunction, or the disjunction, of some conditions. */
export function combine(all: boolean, parts: readonly Condition[]): Condition {
  const flat = parts.flatMap((part) => (typeof part === 'object' && 'of' in part && part.all === all ? part.of : part));
  if (flat.includes(!all)) return !all;
  if (all && flat.includes('unsure')) return 'unsure';
  const open = flat.filter((part) => part !== all);
  if (open.length <= 1) return open[0] ?? all;
  const distinct = [...new Map(open.map((part) => [keyOfCondition(part), part])).values()];
  return distinct.length > MAX_PARTS && !all ? true : { all, of: distinct.slice(0, MAX_PARTS) };
}

function mapTests(condition: Condition, change: (test: Test) => Condition): Condition {
  if (typeof condition !== 'object') return condition;
  if (!('of' in condition)) return change(condition);
  const parts = condition.of.map((part) => mapTests(part, change));
  return combine(condition.all, parts);
}

/** Undefined when what is known does not settle the test. */
function decide({ expects, negated }: Test, value: Knowledge): boolean | undefined {
  if (value === UNKNOWN || expects === UNKNOWN) return undefined;
  if (expects === TRUTHY) return (value !== FALSY && Boolean(value)) !== negated;
  const wanted = expects === NULLISH ? undefined : expects;
  if (value === TRUTHY) return wanted ? undefined : negated;
  if (value === FALSY) return wanted ? negated : undefined;
  return (expects === NULLISH ? value === undefined || value === null : value === expects) !== negated;
}

/** Applies what the code so far has established. */
export function assume(condition: Condition, marks: Marks): Condition {
  if (marks.size === 0) return condition;
  return mapTests(condition, (test) => {
    if (typeof test.subject !== 'string' || !marks.has(test.subject)) return test;
    return decide(test, marks.get(test.subject)) ?? 'unsure';
  });
}

/** Whether it may happen as far as can be told, with no flag of unknown value in the way. */
export function isPlausible(condition: Condition): boolean {
  const isOpenFlag = (test: Test): boolean => test.isFlag && (test.passed ?? typeof test.subject === 'string');
  return mapTests(condition, (test) => !isOpenFlag(test)) === true;
}

/** What a condition that is known to hold says of fields and outer variables. */
export function marksIn(condition: Condition): [string, Knowledge][] {
  if (typeof condition !== 'object') return [];
  if ('of' in condition) return condition.all ? condition.of.flatMap(marksIn) : [];
  const { subject, expects, negated } = condition;
  if (typeof subject !== 'string' || expects === UNKNOWN) return [];
  if (expects === TRUTHY || expects === NULLISH) return [[subject, negated === (expects === TRUTHY) ? FALSY : TRUTHY]];
  return negated ? [] : [[subject, expects]];
}

/** Turns the tests in source into conditions, and decides them at calls. */
export class Conditions {
  readonly #checker: ts.TypeChecker;
  readonly #constants: Constants;
  readonly #variables: Variables;

  constructor(project: Project) {
    this.#checker = project.checker;
    this.#constants = project.use(Constants);
    this.#variables = project.use(Variables);
  }

  /** The condition that `expression` is truthy, or is not. */
  of(expression: ts.Expression, truth: boolean, depth = 0): Condition {
    const node = unwrap(expression);
    if (depth > MAX_DEPTH) return true;
    if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken) {
      return this.of(node.operand, !truth, depth + 1);
    }
    if (ts.isIdentifier(node) && !this.#inputOf(node)) {
      const source = this.#constants.sourceOf(node);
      if (source !== node && !isCreation(source)) return this.of(source, truth, depth + 1);
    }
    if (!ts.isBinaryExpression(node)) return this.#test(node, TRUTHY, !truth);

    const operator = node.operatorToken.getText();
    if (operator === '&&' || operator === '||') {
      const sides = [node.left, node.right].map((side) => this.of(side, truth, depth + 1));
      return combine((operator === '&&') === truth, sides);
    }
    if (operator === '??') return this.#test(node, TRUTHY, !truth);
    if (/^[!=]==?$/.test(operator))
      return this.equality(node.left, node.right, operator.startsWith('=') === truth, operator.length === 2);
    return combine(true, [this.#test(node.left, UNKNOWN, false), this.#test(node.right, UNKNOWN, false)]);
  }

  equality(left: ts.Expression, right: ts.Expression, truth: boolean, loose = false): Condition {
    const [a, b]: [Constant, Constant] = [this.#constants.valueOf(left), this.#constants.valueOf(right)];
    if (a === UNKNOWN && b === UNKNOWN)
      return combine(
        true,
        [left, right].map((side) => this.#test(side, UNKNOWN, false)),
      );
    const [subject, value]: [ts.Expression, Constant] = b === UNKNOWN ? [right, a] : [left, b];
    return this.#test(subject, loose && (value === undefined || value === null) ? NULLISH : value, !truth);
  }

  /** The condition that the left side of a `??` gives nothing. For `a?.b()`, that is taken to mean no `a`. */
  absence(expression: ts.Expression): Condition {
    let node = unwrap(expression);
    while (ts.isOptionalChain(node)) node = node.expression;
    return this.#test(node, NULLISH, false);
  }

  /** What assigning an expression makes known. */
  knowledgeOf(expression: ts.Expression): Knowledge {
    const source = this.#constants.sourceOf(expression);
    return isCreation(source) || ts.isFunctionLike(source) ? TRUTHY : this.#constants.valueOf(source);
  }

  /** Decides the tests of a function's parameters by the arguments of one call. */
  bind(condition: Condition, call: Substitution): Condition {
    return mapTests(condition, (test) => {
      const { subject } = test;
      if (typeof subject === 'string' || subject.parameter.parent !== call.body) return test;
      const undecided = test.isFlag ? 'unsure' : true;
      const passed = call.argumentFor(subject.parameter);
      if (passed === null) return undecided;

      let value = passed ?? subject.parameter.initializer;
      let members = subject.members;
      for (const name of subject.members) {
        const property = this.#constants.propertyOf(value, name);
        if (property === UNKNOWN) break;
        [value, members] = [property, members.slice(1)];
      }
      const known = !value ? undefined : members.length > 0 ? UNKNOWN : this.knowledgeOf(value);
      const decided = decide(test, known === undefined ? subject.fallback : known);
      if (decided !== undefined || !value) return decided ?? undecided;

      const own = this.#inputOf(value);
      if (!own) return (members.length === 0 ? this.#decideByType(test, value) : undefined) ?? undecided;
      const fallback = members.length === 0 && own.fallback !== undefined ? own.fallback : subject.fallback;
      return { ...test, subject: { ...own, members: [...own.members, ...members], fallback }, passed: true };
    });
  }

  /** A guard or a transaction that is passed for an optional parameter is there. */
  #decideByType(test: Test, value: ts.Expression): boolean | undefined {
    if (nameOf(value) === undefined) return undefined;
    const { flags } = this.#checker.getTypeAtLocation(value);
    return flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) ? decide(test, TRUTHY) : undefined;
  }

  #test(expression: ts.Expression, expects: Expectation, negated: boolean): Condition {
    const node = unwrap(expression);
    const input = this.#inputOf(node);
    if (input) {
      const name = input.members.at(-1) ?? declaredName(input.parameter) ?? '';
      const isOption = input.members.length === 0 || (input.parameter.questionToken ?? input.parameter.initializer);
      const isFlag = isLockWord(name) || (Boolean(isOption) && this.#isBoolean(node));
      return expects === UNKNOWN && !isFlag ? true : { subject: input, expects, negated, isFlag };
    }
    if (ts.isCallExpression(node)) {
      const method = nameOf(node.expression) ?? '';
      const receiver = receiverOf(node.expression);
      const collection = method === 'has' && receiver && nameOf(receiver);
      if (isLockWord(method) || isLockWord(collection || '')) return 'unsure';
      return collection ? { subject: collection, expects: UNKNOWN, negated, isFlag: false } : true;
    }
    const name = nameOf(node);
    if (name === undefined) return true;
    const receiver = receiverOf(node);
    const declaration = receiver ? undefined : this.#variables.declarationOf(node);
    if (declaration && scopeOf(declaration) === scopeOf(node)) {
      const source = this.#constants.sourceOf(node);
      if (source !== node && ts.isCallExpression(source)) return this.#test(source, expects, negated);
      // A guard that is tested says only that this function's own attempt worked.
      return isLockWord(name) && !isConstant(declaration) && this.#isBoolean(node) ? 'unsure' : true;
    }
    // `if (this.mutex)` tells nothing about who holds it.
    const isFlag = isLockWord(name) && (expects !== TRUTHY || negated || this.#isBoolean(node));
    return { subject: name, expects, negated, isFlag };
  }

  #isBoolean(node: ts.Node): boolean {
    return (this.#checker.getTypeAtLocation(node).getNonNullableType().flags & ts.TypeFlags.BooleanLike) !== 0;
  }

  #inputOf(expression: ts.Expression, depth = 0): Input | undefined {
    const node = unwrap(expression);
    if (depth > MAX_DEPTH) return undefined;
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.QuestionQuestionToken) {
      const input = this.#inputOf(node.left, depth + 1);
      return input && (isCreation(node.right) ? input : { ...input, fallback: this.#constants.valueOf(node.right) });
    }
    if (ts.isPropertyAccessExpression(node)) {
      const input = this.#inputOf(node.expression, depth + 1);
      return input && { ...input, members: [...input.members, node.name.text], fallback: undefined };
    }
    const declaration = ts.isIdentifier(node) ? this.#variables.declarationOf(node) : undefined;
    return declaration && this.#variables.writesOf(declaration).length === 0
      ? this.#declared(declaration, depth)
      : undefined;
  }

  #declared(declaration: ts.Node, depth: number): Input | undefined {
    if (ts.isVariableDeclaration(declaration)) {
      return declaration.initializer && this.#inputOf(declaration.initializer, depth + 1);
    }
    if (!ts.isParameter(declaration) && !ts.isBindingElement(declaration)) return undefined;
    const fallback = declaration.initializer && this.#constants.valueOf(declaration.initializer);
    if (ts.isParameter(declaration)) return { parameter: declaration, members: [], fallback };
    const whole = ts.isObjectBindingPattern(declaration.parent) && this.#declared(declaration.parent.parent, depth + 1);
    const name = declaration.propertyName ?? declaration.name;
    return whole && 'text' in name ? { ...whole, members: [...whole.members, name.text], fallback } : undefined;
  }
}
