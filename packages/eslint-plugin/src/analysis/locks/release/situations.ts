import ts from 'typescript';
import type { Project } from '../../project.js';
import { isAssignment, unwrap } from '../../syntax.js';
import { Constants, UNKNOWN } from '../identity/constants.js';
import { Variables } from '../identity/variables.js';
import { contains, declaredName, nameOf, outermostSettled, receiverOf, scopeOf, settled } from '../shapes.js';
import type { Acquisition } from './acquisition.js';

/** Where one path from an acquisition stands. */
export interface Situation {
  /** The call that has released the lock. */
  readonly releasedAt?: ts.Node;
  /** The tests and flags whose truth is known, by their text. */
  readonly flags: ReadonlyMap<string, boolean>;
}

const MAX_SITUATIONS = 32;
const MAX_FLAGS = 12;
const TELLS_IF_HELD = /^(?:isLocked|acquired|isBusy)$/;

/** A test without its negations and comparisons with nothing, and whether they invert it. */
function coreOf(test: ts.Expression): [ts.Expression, boolean] {
  const node = settled(test);
  const inverted = (inner: ts.Expression, flip: boolean): [ts.Expression, boolean] => {
    const [core, negated] = coreOf(inner);
    return [core, negated !== flip];
  };
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken)
    return inverted(node.operand, true);
  if (!ts.isBinaryExpression(node) || !/^[!=]==?$/.test(node.operatorToken.getText())) return [node, false];
  const isEqual = node.operatorToken.getText().startsWith('=');
  const right = node.right.getText();
  if (ts.isTypeOfExpression(node.left) && right.includes('function')) return inverted(node.left.expression, !isEqual);
  if (/^(?:undefined|null|false|true)$/.test(right)) return inverted(node.left, isEqual !== (right === 'true'));
  return [node, false];
}

/** Keeps the flags that decide whether a path releases, as in `if (!released) release()`. */
export class Situations {
  readonly #variables: Variables;
  readonly #constants: Constants;
  /** The tests that stand between the function's start and a release. Only they are worth remembering. */
  #decisive: Set<string> | undefined;

  constructor(
    private readonly project: Project,
    private readonly acquisition: Acquisition,
  ) {
    this.#variables = project.use(Variables);
    this.#constants = project.use(Constants);
  }

  /** The acquisition has worked, so its result is truthy and the tests around it came out its way. */
  initial(): Situation[] {
    const { node, scope, variable } = this.acquisition;
    const flags = new Map<string, boolean>();
    const result = variable ?? outermostSettled(node).parent;
    const name = ts.isFunctionLike(result) ? undefined : declaredName(result);
    if (name !== undefined) flags.set(name, true);
    const learn = (test: ts.Expression, truth: boolean): void => {
      const [core, negated] = coreOf(test);
      const joiner = truth !== negated ? ts.SyntaxKind.AmpersandAmpersandToken : ts.SyntaxKind.BarBarToken;
      if (ts.isBinaryExpression(core) && core.operatorToken.kind === joiner)
        for (const side of [core.left, core.right]) learn(side, truth !== negated);
      else flags.set(core.getText(), truth !== negated);
    };
    for (let child = node; child !== scope && child.parent !== scope; child = child.parent) {
      const { parent } = child;
      if (ts.isIfStatement(parent) && child !== parent.expression)
        learn(parent.expression, child === parent.thenStatement);
      if (ts.isConditionalExpression(parent) && child !== parent.condition)
        learn(parent.condition, child === parent.whenTrue);
    }
    return [{ flags }];
  }

  distinct(situations: readonly Situation[]): readonly Situation[] {
    if (situations.length <= 1) return situations;
    const keyed = situations.map((each) => [`${!each.releasedAt} ${[...each.flags].join()}`, each] as const);
    return [...new Map(keyed).values()].slice(0, MAX_SITUATIONS);
  }

  /** The situations in which a test can come out as `truth`. */
  given(situations: readonly Situation[], test: ts.Expression, truth: boolean): Situation[] {
    const [core, negated] = coreOf(test);
    return situations.flatMap((situation) => {
      const known = this.#truthOf(test, situation);
      if (known !== undefined) return known === truth ? [situation] : [];
      return [this.#isDecisive(core) ? this.#with(situation, core.getText(), truth !== negated) : situation];
    });
  }

  assign(situations: readonly Situation[], node: ts.BinaryExpression | ts.VariableDeclaration): readonly Situation[] {
    const [target, value] = ts.isVariableDeclaration(node) ? [node.name, node.initializer] : [node.left, node.right];
    if (!this.#isDecisive(target) && !situations.some(({ flags }) => flags.has(target.getText()))) return situations;
    const { variable } = this.acquisition;
    // An inner variable with the releaser's name says nothing about the releaser.
    if (ts.isVariableDeclaration(node) && variable && declaredName(node) === declaredName(variable)) return situations;
    const constant = value && this.#constants.valueOf(value);
    const isNoOp = value && ts.isFunctionLike(unwrap(value));
    const truth = isNoOp ? false : constant === UNKNOWN ? undefined : Boolean(constant);
    return situations.map((situation) => this.#with(situation, target.getText(), truth));
  }

  /** Whether a call releases nothing, as the variable has been cleared: `release = undefined; …; release?.()`. */
  skips(call: ts.CallExpression, { flags }: Situation): boolean {
    return (
      flags.get(unwrap(call.expression).getText()) === false ||
      flags.get(receiverOf(call.expression)?.getText() ?? '') === false
    );
  }

  /** Whether another acquisition puts its releaser in this one's variable. */
  reassigns(call: ts.Node): boolean {
    const { parent } = outermostSettled(call);
    return isAssignment(parent) && this.#variables.declarationOf(parent.left) === this.acquisition.variable;
  }

  /** Whether a `switch` without a default has a case for every member of a union. */
  coversAll({ expression, caseBlock }: ts.SwitchStatement): boolean {
    const type = this.project.checker.getTypeAtLocation(expression);
    return type.isUnion() && type.types.length <= caseBlock.clauses.length;
  }

  #with(situation: Situation, name: string, truth: boolean | undefined): Situation {
    const flags = new Map(situation.flags);
    if (truth === undefined) flags.delete(name);
    else if (flags.has(name) || flags.size < MAX_FLAGS) flags.set(name, truth);
    return { ...situation, flags };
  }

  #isDecisive(node: ts.Node): boolean {
    if (!this.#decisive) {
      const decisive = (this.#decisive = new Set<string>());
      const add = (test: ts.Expression): void => {
        const [core] = coreOf(test);
        decisive.add(core.getText());
        if (ts.isBinaryExpression(core) && /^(?:&&|\|\|)$/.test(core.operatorToken.getText()))
          [core.left, core.right].forEach(add);
      };
      for (const release of [...this.acquisition.releases].slice(0, 64)) {
        for (let each = release; each !== this.acquisition.scope; each = each.parent) {
          if (ts.isIfStatement(each)) add(each.expression);
          if (ts.isBinaryExpression(each)) add(each.left);
        }
      }
    }
    return this.#decisive.size > 0 && this.#decisive.has(node.getText());
  }

  #truthOf(test: ts.Expression, situation: Situation): boolean | undefined {
    const [core, negated] = coreOf(test);
    const truth = this.#coreTruth(core, situation);
    return truth === undefined ? undefined : truth !== negated;
  }

  #coreTruth(core: ts.Expression, situation: Situation): boolean | undefined {
    const known = situation.flags.get(core.getText());
    if (known !== undefined) return known;
    if (ts.isBinaryExpression(core) && /^(?:&&|\|\|)$/.test(core.operatorToken.getText())) {
      const settling = core.operatorToken.kind === ts.SyntaxKind.BarBarToken;
      const sides = [core.left, core.right].map((side) => this.#truthOf(side, situation));
      return sides.includes(settling) ? settling : sides.includes(undefined) ? undefined : !settling;
    }
    const { node, scope } = this.acquisition;
    if (core !== scope && contains(core, node) && node !== scope) return true;
    if (
      TELLS_IF_HELD.test(nameOf(ts.isCallExpression(core) ? core.expression : core) ?? '') &&
      !ts.isIdentifier(core)
    ) {
      return !situation.releasedAt;
    }
    // A flag that nothing has set since it was declared.
    const declaration = ts.isIdentifier(core) ? this.#variables.declarationOf(core) : undefined;
    if (
      !declaration ||
      !ts.isVariableDeclaration(declaration) ||
      scopeOf(declaration) !== scope ||
      declaration.pos > node.pos
    )
      return undefined;
    const isLater = (write: ts.Expression): boolean =>
      write.pos > node.pos &&
      scopeOf(write) === scope &&
      isAssignment(write.parent) &&
      this.#constants.valueOf(write.parent.right) !== UNKNOWN;
    if (!this.#isDecisive(core) || !this.#variables.writesOf(declaration).every(isLater)) return undefined;
    const value = declaration.initializer && this.#constants.valueOf(declaration.initializer);
    return value === UNKNOWN ? undefined : Boolean(value);
  }
}
