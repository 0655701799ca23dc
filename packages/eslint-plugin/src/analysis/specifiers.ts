import { typeMatchesSpecifier, type TypeOrValueSpecifier } from '@typescript-eslint/type-utils';
import ts from 'typescript';
import type { Project } from './project.js';

/** Whether a specifier names a symbol of any kind. The library matches types only, so it is shown one with that name. */
export function symbolMatches(
  { checker, program }: Project,
  symbol: ts.Symbol,
  specifier: TypeOrValueSpecifier,
): boolean {
  const named = Object.create(checker.getAnyType(), {
    flags: { value: ts.TypeFlags.Object },
    intrinsicName: { value: undefined },
    symbol: { value: symbol },
  }) as ts.Type;
  return typeMatchesSpecifier(named, specifier, program);
}
