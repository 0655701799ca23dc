import { ts } from 'ts-morph';
import { commentsIn, indentOf, indentUnitOf, insert, replace, type Edit } from '../edits.js';
import { runtimeName } from '../rewrite.js';
import { freshName, hasModifier, namesIn } from '../syntax.js';
import { isFixedLock, type Initialized } from './fields.js';
import type { Region } from './touches.js';

/** A field on its way into a vault. */
export interface Moving extends Initialized {
  readonly uses: readonly { readonly touch: ts.Node; readonly region: Region }[];
}

const MAX_LINE = 100;

function keyOf({ declaration }: Initialized): string {
  return declaration.name.getText().replace(/^#/, '');
}

/** Where a member or statement begins and ends, with the comments above it and after it on its line. */
function extentOf(node: ts.Node): { start: number; end: number; comments: string[] } {
  const { text } = node.getSourceFile();
  const lineAfterPrevious = text.indexOf('\n', node.pos);
  const start =
    lineAfterPrevious >= 0 && lineAfterPrevious < node.getStart()
      ? lineAfterPrevious - Number(text[lineAfterPrevious - 1] === '\r')
      : node.pos;
  const end = ts.getTrailingCommentRanges(text, node.end)?.at(-1)?.end ?? node.end;
  return { start, end, comments: commentsIn(`${text.slice(start, node.getStart())}\n${text.slice(node.end, end)}`) };
}

function remove(node: ts.Node): Edit {
  const { start, end } = extentOf(node);
  return replace(node, '', start, end);
}

/** `{ a, b }` on one line if that is short, or else one item a line. */
function braces(items: readonly string[], separator: string, indent: string, unit: string): string {
  const line = `{ ${items.join(`${separator} `)} }`;
  if (line.length < MAX_LINE / 2 && !/\n|\/\//.test(line)) return line;
  return `{\n${items.map((item) => `${indent}${unit}${item}${separator}\n`).join('')}${indent}}`;
}

/** The members of the resource's type, indented as the fields were. */
function membersOf(checker: ts.TypeChecker, fields: readonly Moving[]): string[] {
  return fields.map((field) => {
    const { declaration, assignment } = field;
    const comments = [declaration, assignment ?? []].flat().flatMap((node) => extentOf(node).comments);
    const type =
      declaration.type?.getText() ??
      checker.typeToString(checker.getTypeAtLocation(declaration), declaration, ts.TypeFormatFlags.NoTruncation);
    const modifier = hasModifier(declaration, ts.ModifierFlags.Readonly) ? 'readonly ' : '';
    const member = `${modifier}${keyOf(field)}${declaration.questionToken ? '?' : ''}: ${type}`;
    return [...comments, member].join(`\n${indentOf(declaration)}`);
  });
}

function resourceValue(fields: readonly Moving[], indent: string, unit: string): string {
  const entries = fields.flatMap((field) => {
    const value = field.value?.getText() ?? (field.declaration.questionToken ? undefined : 'undefined');
    return value === undefined ? [] : value === keyOf(field) ? value : `${keyOf(field)}: ${value}`;
  });
  return entries.length > 0 ? braces(entries, ',', indent, unit) : '{}';
}

/** Gives a region's guard a name that its code can use. A method gets it as a first parameter, of type `guardType`. */
function nameGuard({ opener }: Region, taken: Set<string>, guardType: string): [name: string, edits: Edit[]] {
  if (ts.isMethodDeclaration(opener)) {
    const name = freshName('guard', taken);
    return [name, [prepend(opener, opener.parameters, `${name}: ${guardType}`)]];
  }
  const given = ts.isVariableDeclaration(opener) ? opener.name : opener.parameters[0]?.name;
  if (given && !given.getText().startsWith('_')) return [given.getText(), []];
  const name = freshName('guard', taken);
  return [name, [given ? replace(given, name) : insert(opener, (opener as ts.ArrowFunction).parameters.pos, name)]];
}

function prepend(node: ts.Node, list: ts.NodeArray<ts.Node>, item: string): Edit {
  const [first] = list;
  if (!first) return insert(node, list.pos, item);
  return insert(
    node,
    first.getStart(),
    first.getFullText().includes('\n') ? `${item},\n${indentOf(first)}` : `${item}, `,
  );
}

/** Makes each use of a field go through its region's guard. */
function reroute(fields: readonly Moving[], namesAt: (scope: ts.Node) => Set<string>, guardType: string): Edit[] {
  const edits: Edit[] = [];
  const guards = new Map<Region, string>();
  const guardOf = (region: Region): string => {
    const known = guards.get(region);
    if (known) return known;
    const member = ts.findAncestor(region.opener, (node) => ts.isClassLike(node.parent)) ?? region.opener;
    const [name, naming] = nameGuard(region, namesAt(member), guardType);
    guards.set(region, name);
    edits.push(...naming);
    for (const { call, region: caller } of region.callers ?? [])
      edits.push(prepend(call, call.arguments, guardOf(caller)));
    return name;
  };
  for (const field of fields) {
    for (const { touch, region } of field.uses) edits.push(replace(touch, `${guardOf(region)}.value.${keyOf(field)}`));
  }
  return edits;
}

/** Turns a mutex into a vault that holds `fields`. `names` has the names in use in each of the class's members. */
export function enclose(
  checker: ts.TypeChecker,
  lock: Initialized,
  fields: readonly Moving[],
  names: Map<ts.Node, Set<string>>,
): Edit[] {
  const { declaration } = lock;
  const creation = lock.value as ts.NewExpression;
  const unit = indentUnitOf(declaration.getSourceFile());
  const owner = declaration.parent;
  const namesAt = (scope: ts.Node): Set<string> => {
    const taken = names.get(scope) ?? namesIn(scope);
    names.set(scope, taken);
    return taken;
  };
  // A method that is lent the guard has to name the resource's type.
  const isLent = fields.some(({ uses }) => uses.some(({ region }) => region.callers));
  const alias = isLent ? freshName(`${owner.name?.text ?? ''}State`, namesAt(owner.getSourceFile())) : undefined;
  const literal = membersOf(checker, fields).map((each) => each.replaceAll('\n', `\n${unit}`));
  const type = `<${alias ?? braces(literal, ';', indentOf(declaration), unit)}>`;
  const options = creation.arguments?.map((each) => `, ${each.getText()}`).join('') ?? '';
  const create = (at: ts.Node, typeArguments: string): string =>
    `new ${runtimeName('Vault', 'value')}${typeArguments}(${resourceValue(fields, indentOf(at), unit)}${options})`;

  // The vault is made where the last of its parts used to get its value.
  const last = (isFixedLock(creation) ? fields : [lock, ...fields])
    .flatMap(({ assignment }) => assignment ?? [])
    .sort((a, b) => a.pos - b.pos)
    .at(-1);
  const edits = fields
    .flatMap((field) => [field.declaration, field.assignment ?? []].flat())
    .flatMap((node) => (node === last ? [] : remove(node)));
  if (lock.assignment && lock.assignment !== last) {
    const { comments } = extentOf(lock.assignment);
    const indent = indentOf(lock.assignment);
    edits.push({ ...remove(lock.assignment), text: comments.map((each) => `\n${indent}${each}`).join('') });
  }
  const semicolon = (node: ts.Node): string => (node.getText().endsWith(';') ? ';' : '');
  const rest = last ? `: ${runtimeName('Vault', 'type')}${type}` : ` = ${create(declaration, type)}`;
  edits.push(replace(declaration, rest + semicolon(declaration), declaration.name.end));
  if (last) {
    const statement = `this.${declaration.name.getText()} = ${create(last, '')}${semicolon(last)}`;
    const gap = last.getFullText().includes('\n') ? `\n${indentOf(last)}` : ' ';
    // A field's comments go with it into the resource's type.
    edits.push(last === lock.assignment ? replace(last, statement) : { ...remove(last), text: gap + statement });
  }

  if (alias) {
    const indent = indentOf(owner);
    const members = membersOf(checker, fields).map((each) => `${indentOf(declaration)}${each};\n`);
    edits.push(
      insert(
        owner,
        owner.getStart(undefined, true),
        `interface ${alias} {\n${members.join('')}${indent}}\n\n${indent}`,
      ),
    );
  }
  return [...edits, ...reroute(fields, namesAt, `${runtimeName('Guard', 'type')}${type}`)];
}
