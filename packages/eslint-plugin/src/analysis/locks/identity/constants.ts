import ts from 'typescript';
import type { Project } from '../../project.js';
import { unwrap } from '../../syntax.js';
import { declaredName, hasModifier, nameOf, receiverOf } from '../shapes.js';
import { isConstant, Variables } from './variables.js';

/** A value that the source does not fix. */
export const UNKNOWN = Symbol('unknown');

export type Constant = string | number | boolean | null | undefined | typeof UNKNOWN;

const MAX_HOPS = 16;

/** Reads the values that the source fixes: literals, constants, and the properties of option objects. */
export class Constants {
  readonly #checker: ts.TypeChecker;
  readonly #variables: Variables;

  constructor(project: Project) {
    this.#checker = project.checker;
    this.#variables = project.use(Variables);
  }

  /** What an expression was made from, through constants and readonly fields. */
  sourceOf(expression: ts.Expression): ts.Expression {
    let node = unwrap(expression);
    for (let hops = 0; hops < MAX_HOPS && nameOf(node) !== undefined; hops++) {
      const declaration = this.#variables.declarationOf(node);
      const fixed = declaration && (isConstant(declaration) || hasModifier(declaration, ts.ModifierFlags.Readonly));
      const value = fixed ? this.#variables.onlyValueOf(declaration) : undefined;
      if (!value) break;
      node = unwrap(value);
    }
    return node;
  }

  valueOf(expression: ts.Expression): Constant {
    const node = this.sourceOf(expression);
    if (ts.isStringLiteralLike(node)) return node.text;
    if (ts.isNumericLiteral(node)) return Number(node.text);
    if (ts.isBigIntLiteral(node)) return node.text;
    if (node.kind === ts.SyntaxKind.TrueKeyword) return true;
    if (node.kind === ts.SyntaxKind.FalseKeyword) return false;
    if (node.kind === ts.SyntaxKind.NullKeyword) return null;
    const name = nameOf(node);
    if (name === undefined) return ts.isVoidExpression(node) ? undefined : UNKNOWN;
    const receiver = receiverOf(node);
    if (!receiver && name === 'undefined') return undefined;
    if (receiver ? name === 'POSITIVE_INFINITY' : name === 'Infinity') return Infinity;
    // Enum members, `as const` tables, and constants from declaration files.
    const declaration = this.#variables.declarationOf(node);
    if (!declaration || ts.isParameter(declaration) || !(receiver ?? declaration.getSourceFile().isDeclarationFile)) {
      return UNKNOWN;
    }
    const type = this.#checker.getTypeAtLocation(declaration);
    return type.isStringLiteral() || type.isNumberLiteral() ? type.value : UNKNOWN;
  }

  /** The expression that an object literal gives a property. Undefined when it certainly has no such property. */
  propertyOf(object: ts.Expression | undefined, name: string, hops = 0): ts.Expression | undefined | typeof UNKNOWN {
    if (!object) return undefined;
    const source = this.sourceOf(object);
    if (!ts.isObjectLiteralExpression(source) || hops > MAX_HOPS) {
      return ts.isIdentifier(source) && source.text === 'undefined' ? undefined : UNKNOWN;
    }
    for (const property of source.properties.toReversed()) {
      if (ts.isSpreadAssignment(property)) {
        const spread = this.propertyOf(property.expression, name, hops + 1);
        if (spread) return spread;
      } else if (declaredName(property) === name) {
        if (ts.isPropertyAssignment(property)) return property.initializer;
        return ts.isShorthandPropertyAssignment(property) ? property.name : UNKNOWN;
      }
    }
    return undefined;
  }

  optionOf(options: ts.Expression | undefined, name: string): Constant {
    const property = this.propertyOf(options, name);
    return property === undefined || property === UNKNOWN ? property : this.valueOf(property);
  }

  /** Whether the source spells the option out, whatever its value. */
  hasOption(options: ts.Expression | undefined, name: string): boolean {
    return typeof this.propertyOf(options, name) === 'object';
  }
}
