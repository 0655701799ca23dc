import { ts } from 'ts-morph';
import { looselyNamedMember, namesakesAmong } from '../members.js';
import { Obstacle } from '../rewrite.js';
import { findAll, isAccess, isAssignment, isInlineFunction, symbolOf } from '../syntax.js';
import { Families } from './families.js';
import { LockTypes } from './libraries.js';

/**
 * Everything that has to change together: the `new` expressions whose locks can reach the same variable, field,
 * parameter or collection, with every expression and annotation on the way.
 */
export interface LockFamily {
  readonly nodes: readonly ts.Node[];
  /** The places where a lock comes from, or goes to, code that cannot be followed. */
  readonly obstacles: readonly Obstacle[];
}

type Call = ts.CallExpression | ts.NewExpression;

function isCall(node: ts.Node): node is Call {
  return ts.isCallExpression(node) || ts.isNewExpression(node);
}

function isVariable(node: ts.Node): node is ts.VariableLikeDeclaration & ts.Declaration {
  const isField = ts.isPropertyDeclaration(node) || ts.isPropertySignature(node) || ts.isPropertyAssignment(node);
  return (
    isField ||
    ts.isShorthandPropertyAssignment(node) ||
    ts.isVariableDeclaration(node) ||
    ts.isParameter(node) ||
    ts.isBindingElement(node)
  );
}

function isValue(node: ts.Node): node is ts.Expression {
  if (!ts.isIdentifier(node))
    return (
      ts.isExpression(node) &&
      !ts.isLiteralExpression(node) &&
      !ts.isExpressionWithTypeArguments(node) &&
      !isInlineFunction(node)
    );
  const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node };
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  const isTypeName = ts.isTypeNode(parent) || ts.isQualifiedName(parent);
  return !isTypeName && parent.name !== node && parent.propertyName !== node;
}

class Tracer {
  readonly #checker: ts.TypeChecker;
  readonly #types: LockTypes;
  readonly #families = new Families();
  readonly #obstacles = new Map<ts.Node, Obstacle>();
  /** The members that hold a lock, by name. */
  readonly #members = new Map<string, Set<ts.Node>>();

  constructor(checker: ts.TypeChecker) {
    this.#checker = checker;
    this.#types = new LockTypes(checker);
  }

  trace(files: readonly ts.SourceFile[]): LockFamily[] {
    for (const file of files) {
      for (const node of findAll(file, () => true)) {
        if (isValue(node) && this.#bears(node)) {
          this.#families.link(node);
          this.#linkSource(node);
          this.#linkTarget(node);
        } else if (isVariable(node) && this.#bears(node.name)) this.#linkVariable(node);
        else if (
          (ts.isTypeReferenceNode(node) || ts.isExpressionWithTypeArguments(node) || ts.isImportTypeNode(node)) &&
          this.#bears(node)
        )
          this.#linkAnnotation(node);
      }
    }
    for (const [first, second] of namesakesAmong(this.#checker, this.#members, files))
      this.#families.link(first, second);
    for (const node of files.flatMap((file) => findAll(file, isAccess))) {
      const name = looselyNamedMember(this.#checker, node, this.#members) ?? '';
      for (const member of this.#members.get(name) ?? []) {
        this.#obstacles.set(member, new Obstacle(node, `\`${name}\` is also reached through \`any\``));
      }
    }
    return this.#families
      .all()
      .map((nodes) => ({ nodes, obstacles: nodes.flatMap((node) => this.#obstacles.get(node) ?? []) }));
  }

  #bears(node: ts.Node): boolean {
    return this.#types.borneBy(this.#checker.getTypeAtLocation(node)) !== undefined;
  }

  #block(node: ts.Node, reason: string): void {
    this.#obstacles.set(node, new Obstacle(node, reason));
  }

  /** The nearest thing that bears a lock on the way into a member chain, as `locks` in `locks.get(key)`. */
  #containerOf(node: ts.Node): ts.Node | undefined {
    const inner = isAccess(node) || ts.isCallExpression(node) ? node.expression : undefined;
    return inner && (this.#bears(inner) ? inner : isAccess(inner) ? this.#containerOf(inner) : undefined);
  }

  #linkSource(node: ts.Expression): void {
    const isSelf = node.kind === ts.SyntaxKind.ThisKeyword || node.kind === ts.SyntaxKind.SuperKeyword;
    if (isSelf) this.#families.link(node, ts.findAncestor(node, ts.isClassLike));
    if (!ts.isIdentifier(node) && !isAccess(node) && !isCall(node)) return;
    const container = this.#containerOf(node);
    if (container) this.#families.link(node, container);
    if (ts.isNewExpression(node)) {
      for (const each of symbolOf(this.#checker, node.expression)?.declarations ?? []) {
        if (!each.getSourceFile().isDeclarationFile) this.#families.link(node, each);
      }
      return;
    }
    const key = ts.isElementAccessExpression(node) ? node.argumentExpression : node;
    const sources = isCall(node)
      ? [this.#checker.getResolvedSignature(node)?.declaration ?? []].flat()
      : ts.isElementAccessExpression(node) && !ts.isStringLiteralLike(key)
        ? []
        : (symbolOf(this.#checker, key)?.declarations ?? []);
    for (const source of sources) {
      if (!source.getSourceFile().isDeclarationFile) this.#families.link(node, source);
      else if (!container && !(isCall(node) && this.#isStandard(source)) && !this.#isWrapping(node)) {
        this.#block(node, 'it comes from code that is only declared');
      }
    }
  }

  #isWrapping(node: ts.Node): boolean {
    return isCall(node) && (node.arguments ?? []).some((argument) => this.#bears(argument));
  }

  #isStandard(declaration: ts.Node): boolean {
    return /\/lib\.[\w.]+\.d\.ts$/.test(declaration.getSourceFile().fileName);
  }

  #linkTarget(node: ts.Expression): void {
    const { parent } = node;
    if (isCall(parent) && parent.expression !== node) {
      this.#linkArgument(parent, node);
      return;
    }
    const expected = this.#checker.getContextualType(node);
    const isLost =
      expected && !this.#types.borneBy(expected) && !(expected.flags & (ts.TypeFlags.Instantiable | ts.TypeFlags.Void));
    const isPattern = ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name);
    if (isPattern && this.#types.lockOf(this.#checker.getTypeAtLocation(node)))
      this.#block(node, 'its methods are taken apart');
    else if (isLost && !isPattern && !ts.isBinaryExpression(parent))
      this.#block(node, `it is used as \`${this.#checker.typeToString(expected)}\``);
    else if (isAssignment(parent) && !this.#bears(parent.left))
      this.#block(node, `it is stored in \`${parent.left.getText()}\`, whose type is no lock`);
    else if (ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.InstanceOfKeyword)
      this.#block(node, '`instanceof` tests its class');

    if (ts.isReturnStatement(parent) || ts.isYieldExpression(parent) || ts.isArrowFunction(parent)) {
      const owner = ts.findAncestor(parent, ts.isFunctionLike);
      if (owner) this.#linkFunction(node, owner);
    } else if (ts.isForOfStatement(parent)) {
      for (const each of findAll(parent.initializer, isVariable)) this.#families.link(node, each);
    } else if (
      isVariable(parent) ||
      ts.isExportAssignment(parent) ||
      (ts.isExpression(parent) && this.#bears(parent))
    ) {
      this.#families.link(node, parent);
    }
  }

  /** A callback's locks are those of the call that it is passed to. */
  #linkFunction(node: ts.Node, owner: ts.SignatureDeclaration): void {
    this.#families.link(node, owner);
    const call = owner.parent;
    const container = isCall(call) && (this.#bears(call) ? call : this.#containerOf(call));
    if (container) this.#families.link(node, container);
    const [expected] = isInlineFunction(owner)
      ? (this.#checker.getContextualType(owner)?.getCallSignatures() ?? [])
      : [];
    const promised = expected?.declaration;
    if (promised && !promised.getSourceFile().isDeclarationFile) this.#families.link(node, promised);
    if (owner.name && !ts.isFunctionDeclaration(owner)) this.#addMember(owner.name.getText(), owner);
  }

  #linkArgument(call: Call, node: ts.Expression): void {
    const declaration = this.#checker.getResolvedSignature(call)?.declaration;
    const parameter = declaration?.parameters[call.arguments?.indexOf(node) ?? 0] ?? declaration?.parameters.at(-1);
    const container = this.#bears(call) ? call : this.#containerOf(call);
    if (container) this.#families.link(node, container);
    if (parameter && !parameter.getSourceFile().isDeclarationFile && this.#bears(parameter))
      this.#families.link(node, parameter);
    else if (
      !container ||
      !declaration ||
      (declaration.getSourceFile().isDeclarationFile && !this.#isStandard(declaration) && !this.#containerOf(call))
    ) {
      this.#block(node, `it is passed to \`${call.expression.getText()}\``);
    }
  }

  #linkVariable(node: ts.VariableLikeDeclaration): void {
    this.#families.link(node);
    if (ts.isBindingElement(node)) {
      const holder = node.parent.parent;
      if (this.#bears(holder.name) || ts.isArrayBindingPattern(node.parent)) this.#families.link(node, holder);
      else this.#addMember((node.propertyName ?? node.name).getText(), node);
    } else if (ts.isParameter(node)) {
      if (!ts.isFunctionDeclaration(node.parent) && !ts.isConstructorDeclaration(node.parent))
        this.#linkFunction(node, node.parent);
      if (ts.isParameterPropertyDeclaration(node, node.parent)) this.#addMember(node.name.getText(), node);
    } else if (!ts.isVariableDeclaration(node)) {
      this.#addMember(node.name.getText().replace(/['"]/g, ''), node);
      if (ts.isObjectLiteralExpression(node.parent)) {
        const expected = this.#checker.getContextualType(node.parent);
        const { parent } = node.parent;
        if (expected && this.#types.borneBy(expected)) this.#families.link(node, parent);
      }
    }
  }

  #linkAnnotation(node: ts.TypeReferenceNode | ts.ExpressionWithTypeArguments | ts.ImportTypeNode): void {
    const holder = ts.findAncestor(
      node.parent,
      (each) => !ts.isTypeNode(each) && !ts.isHeritageClause(each) && !ts.isIndexSignatureDeclaration(each),
    );
    this.#families.link(node, holder);
    if (holder && ts.isFunctionLike(holder)) this.#linkFunction(node, holder);
    if (ts.isHeritageClause(node.parent) && this.#types.lockOf(this.#checker.getTypeAtLocation(node))) {
      this.#block(node, `\`${node.parent.parent.name?.text ?? 'a class'}\` is a subtype of \`${node.getText()}\``);
    }
    const name = ts.isTypeReferenceNode(node)
      ? node.typeName
      : ts.isImportTypeNode(node)
        ? node.qualifier
        : node.expression;
    for (const each of (name && symbolOf(this.#checker, name)?.declarations) ?? []) {
      if (!each.getSourceFile().isDeclarationFile && this.#bears(each)) this.#families.link(node, each);
    }
  }

  #addMember(name: string, node: ts.Node): void {
    this.#members.set(name, (this.#members.get(name) ?? new Set()).add(node));
  }
}

/** Finds the locks of the known libraries, and follows each wherever it can go. */
export function traceLocks(checker: ts.TypeChecker, files: readonly ts.SourceFile[]): LockFamily[] {
  return new Tracer(checker).trace(files);
}
