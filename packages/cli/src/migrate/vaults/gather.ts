import { ts } from 'ts-morph';
import { isPrivate, looselyNamedMember } from '../members.js';
import { Obstacle, orObstacle, type Reason, type Rewrite } from '../rewrite.js';
import { contains, findAll, hasModifier, isAccess, isAssignment } from '../syntax.js';
import { applyVerified } from '../verify.js';
import type { Workspace } from '../workspace.js';
import { borrowersOf } from './borrowers.js';
import { enclose, type Moving } from './enclose.js';
import { checkMovable, initializationOf, isPrimitive, reflectionIn, type Initialized } from './fields.js';
import { checkOrder } from './order.js';
import { coverOf, isChange, isOnThis, regionAt, touchesOf, type Cover, type Region } from './touches.js';

/** What became of a private field that a lock guards always or mostly. */
export interface FieldOutcome {
  readonly name: string;
  readonly lock: string;
  /** Where it is used without the lock. A field with such places is likely raced for. */
  readonly unguarded: readonly ts.Node[];
  readonly guarded: number;
  readonly node: ts.Node;
  /** Why a field that is always guarded was not moved. */
  reason?: Reason;
}

type Field = ts.PropertyDeclaration | ts.ParameterPropertyDeclaration;

function fieldsOf(owner: ts.ClassLikeDeclaration): Field[] {
  return owner.members
    .flatMap<Field>((member) => {
      if (ts.isConstructorDeclaration(member))
        return member.parameters.filter((each) => ts.isParameterPropertyDeclaration(each, member));
      return ts.isPropertyDeclaration(member) ? member : [];
    })
    .filter((field) => !hasModifier(field, ts.ModifierFlags.Static) && ts.isMemberName(field.name));
}

class Gatherer {
  readonly outcomes: FieldOutcome[] = [];
  readonly rewrites: (Rewrite & { outcomes: FieldOutcome[] })[] = [];
  readonly #checker: ts.TypeChecker;
  readonly #names = new Map<ts.Node, Set<string>>();
  readonly #settled = new Set<Field>();
  /** Every member access of the workspace, by the member's name. */
  readonly #accesses = new Map<string, ts.Node[]>();

  constructor(workspace: Workspace) {
    this.#checker = workspace.program.getTypeChecker();
    for (const node of workspace.files.flatMap((file) => findAll(file, isAccess))) {
      const name = (ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression)
        .getText()
        .replace(/['"]/g, '');
      const known = this.#accesses.get(name) ?? [];
      this.#accesses.set(name, known);
      known.push(node);
    }
  }

  visit(owner: ts.ClassLikeDeclaration): void {
    const fields = fieldsOf(owner);
    const locks = fields.filter((field) => this.#runtimeClassOf(field) === 'Mutex');
    const state = fields.filter(
      (field) =>
        isPrivate(field) &&
        !this.#runtimeClassOf(field) &&
        this.#checker.getTypeAtLocation(field).getNonNullableType().getCallSignatures().length === 0,
    );
    const surveys = locks.map((lock) => {
      const own = touchesOf(this.#checker, lock).flatMap((use) => regionAt(use) ?? []);
      const borrowers = borrowersOf(this.#checker, owner, own, (method) => Boolean(this.#reachOf(method, owner)));
      return { lock, regions: [...borrowers, ...own] };
    });
    for (const { lock, regions } of surveys) this.#gather(owner, lock, regions, state);
    for (const { lock, regions } of surveys) for (const field of state) this.#noteRace(lock, regions, field);
  }

  #runtimeClassOf(field: Field): string | undefined {
    const type = this.#checker.getTypeAtLocation(field);
    return (type.getProperty('lockForever') ?? type.getProperty('for')) ? type.getSymbol()?.name : undefined;
  }

  #survey(field: Field, regions: readonly Region[]): { touch: ts.Node; cover: Cover }[] {
    return touchesOf(this.#checker, field).map((touch) => {
      const isOwn =
        ts.isBindingElement(touch) ||
        (touch as ts.PropertyAccessExpression).expression.kind === ts.SyntaxKind.ThisKeyword;
      return { touch, cover: isOwn ? coverOf(this.#checker, touch, regions) : { kind: 'none' } };
    });
  }

  #outcome(field: Field, lock: Field, guarded: number, unguarded: readonly ts.Node[] = []): FieldOutcome {
    this.#settled.add(field);
    const outcome = {
      name: field.name.getText(),
      lock: lock.name.getText(),
      node: field,
      guarded,
      unguarded,
    };
    this.outcomes.push(outcome);
    return outcome;
  }

  #noteRace(lock: Field, regions: readonly Region[], field: Field): void {
    if (this.#settled.has(field)) return;
    const uses = this.#survey(field, regions).filter(({ cover }) => cover.kind !== 'setup');
    const unguarded = uses.filter(({ cover }) => cover.kind === 'none').map(({ touch }) => touch);
    const guarded = uses.length - unguarded.length;
    const isMostly = unguarded.length > 0 && guarded > unguarded.length;
    if (isMostly && uses.some(({ touch }) => isChange(touch))) this.#outcome(field, lock, guarded, unguarded);
  }

  /** Tests reach private members through `any`, casts and brackets. */
  #reachOf(field: Field | ts.MethodDeclaration, owner: ts.ClassLikeDeclaration): ts.Node | undefined {
    if (ts.isPrivateIdentifier(field.name)) return undefined;
    const name = field.name.getText();
    const reaches = (node: ts.Node): boolean => {
      if (contains(owner, node) && isOnThis(node)) return false;
      const key = ts.isElementAccessExpression(node) ? node.argumentExpression : node;
      const declared = this.#checker.getSymbolAtLocation(key)?.valueDeclaration;
      const isCast = declared && ts.isTypeLiteralNode(declared.parent) && ts.isAsExpression(declared.parent.parent);
      return (
        declared === field || Boolean(isCast) || looselyNamedMember(this.#checker, node, new Set([name])) !== undefined
      );
    };
    return this.#accesses.get(name)?.find(reaches) ?? reflectionIn(owner);
  }

  #lockInitialization(lock: Field, owner: ts.ClassLikeDeclaration): Initialized {
    const name = `\`${lock.name.getText()}\``;
    if (!isPrivate(lock) || !ts.isPropertyDeclaration(lock))
      throw new Obstacle(lock, `${name} is not the class's own private lock`);
    const uses = touchesOf(this.#checker, lock);
    const setup = uses.filter((use) => isAssignment(use.parent) && use.parent.left === use);
    const shared = uses.find((use) => !setup.includes(use) && !ts.isPropertyAccessExpression(use.parent));
    if (shared) throw new Obstacle(shared, `${name} is passed on as a Mutex`);
    const early = uses.find(
      (use) =>
        !setup.includes(use) &&
        ts.isPropertyDeclaration(
          ts.findAncestor(use, (node) => ts.isFunctionLike(node) || ts.isClassElement(node)) ?? owner,
        ),
    );
    if (early) throw new Obstacle(early, `${name} is used while the object is being built`);
    const initialized = initializationOf(lock, setup);
    if (!initialized.value || !ts.isNewExpression(initialized.value))
      throw new Obstacle(lock, `${name} is made elsewhere`);
    return initialized;
  }

  #moving(field: Field, owner: ts.ClassLikeDeclaration, uses: readonly { touch: ts.Node; cover: Cover }[]): Moving {
    if (!ts.isPropertyDeclaration(field)) throw new Obstacle(field, "it is a constructor's parameter");
    const awkward = uses.find(({ touch, cover }) => cover.kind === 'indirect' || !isOnThis(touch));
    if (awkward) throw new Obstacle(awkward.touch, 'it is used where the guard is out of reach');
    const initialized = initializationOf(
      field,
      uses.flatMap(({ touch, cover }) => (cover.kind === 'setup' ? touch : [])),
    );
    checkMovable(this.#checker, initialized);
    const reach = this.#reachOf(field, owner);
    const name = field.name.getText();
    if (reach) throw new Obstacle(reach, `\`${name}\` may be reached here without \`this.${name}\``);
    return {
      ...initialized,
      uses: uses.flatMap(({ touch, cover }) => (cover.kind === 'direct' ? { touch, region: cover.region } : [])),
    };
  }

  #gather(owner: ts.ClassLikeDeclaration, lock: Field, regions: readonly Region[], state: readonly Field[]): void {
    const initialized = orObstacle(() => this.#lockInitialization(lock, owner));
    const candidates = new Map<Moving, FieldOutcome>();
    for (const field of state.filter((each) => !this.#settled.has(each))) {
      const uses = this.#survey(field, regions);
      const later = uses.filter(({ cover }) => cover.kind !== 'setup');
      const isConstant =
        isPrimitive(this.#checker.getTypeAtLocation(field)) && !later.some(({ touch }) => isChange(touch));
      if (later.length === 0 || isConstant || later.some(({ cover }) => cover.kind === 'none')) continue;
      const outcome = this.#outcome(field, lock, later.length);
      const result = initialized instanceof Obstacle ? initialized : orObstacle(() => this.#moving(field, owner, uses));
      if (result instanceof Obstacle) outcome.reason = result;
      else candidates.set(result, outcome);
    }
    if (initialized instanceof Obstacle) return;
    const parts = [initialized, ...candidates.keys()];
    for (const [field, outcome] of candidates) {
      const obstacle = orObstacle(() => {
        checkOrder(this.#checker, field, parts);
      });
      if (!obstacle) continue;
      outcome.reason = obstacle;
      candidates.delete(field);
    }
    if (candidates.size === 0) return;
    const moving = [...candidates.keys()];
    const outcomes = [...candidates.values()];
    this.rewrites.push({ edits: enclose(this.#checker, initialized, moving, this.#names), outcomes });
  }
}

/** Moves the private fields that are only used under one of a class's mutexes into a vault that takes its place. */
export function gatherIntoVaults(workspace: Workspace): FieldOutcome[] {
  const gatherer = new Gatherer(workspace);
  for (const file of workspace.files.filter((each) => workspace.covers(each) && /\.[cm]?tsx?$/.test(each.fileName))) {
    for (const owner of findAll(file, ts.isClassLike)) gatherer.visit(owner);
  }
  for (const [{ outcomes }, error] of applyVerified(workspace, gatherer.rewrites)) {
    for (const outcome of outcomes) outcome.reason = { message: `moving it would not compile: ${error}` };
  }
  return gatherer.outcomes;
}
