import ts from 'typescript';
import { excerptOf } from '../../finding.js';
import type { Obj } from '../model/objects.js';
import { isIndex, isProperty, Slot } from '../model/slots.js';
import { isInScope } from '../effects/lifetimes.js';
import type { Site } from '../model/site.js';
import { isInside } from '../syntax/captures.js';

function stepOf(key: string | undefined): string {
  if (key === undefined || key === Slot.awaited || key === Slot.result) return '';
  if (!isProperty(key)) return '[…]';
  return isIndex(key) ? `[${key}]` : `.${key}`;
}

function variableOf(object: Obj, within: ts.Node, at: Site | undefined): string | undefined {
  for (const variable of object.variables) {
    const { declaration, time } = variable;
    const name = ts.getNameOfDeclaration(declaration as ts.Declaration);
    if (!name || !ts.isIdentifier(name) || !isInside(declaration, within)) continue;
    if (!at || (time < at.time && isInScope(variable, at.node))) return name.text;
  }
  return undefined;
}

/** An object as the code of `within` would spell it: by a variable, or by a path from one. */
export function nameOf(object: Obj, within: ts.Node, at?: Site): string {
  let path = '';
  for (let each = object; ;) {
    const { parent, name } = each;
    const own = each.kind === 'outside' ? undefined : variableOf(each, within, at);
    if (own !== undefined) return own + path;
    if (!parent) return (typeof name === 'object' ? excerptOf(name) : (name ?? 'a value')) + path;
    path = stepOf(each.key) + path;
    each = parent;
  }
}

/** A function or class as a route names it. */
export function unitName(unit: ts.Node): string {
  if (ts.isConstructorDeclaration(unit)) return unitName(unit.parent);
  const name = ts.getNameOfDeclaration(unit as ts.Declaration) ?? fieldNameOf(unit);
  if (ts.isClassLike(unit)) return `\`new ${name?.getText() ?? 'class'}\``;
  if (!name) return 'a callback';
  const owner = ts.isClassLike(unit.parent) ? unit.parent.name : undefined;
  return `\`${owner ? `${owner.text}.` : ''}${name.getText()}\``;
}

function fieldNameOf({ parent }: ts.Node): ts.Node | undefined {
  return ts.isPropertyDeclaration(parent) ? parent.name : undefined;
}
