import { ts } from 'eslint-plugin-vaultsafe/internal';
import { shown } from '../paths.js';
import type { LoadedProject } from '../project/load-projects.js';
import { createProgram } from '../project/program.js';
import { UsageError } from '../usage-error.js';

interface FoundType {
  readonly program: ts.Program;
  readonly type: ts.Type;
}

/** A type that the file declares, at any depth, or imports. Unlike an annotation, this needs no type arguments. */
function declared(program: ts.Program, file: ts.SourceFile, name: string): FoundType | undefined {
  const checker = program.getTypeChecker();
  const nodes: ts.Node[] = [file];
  for (const node of nodes) {
    ts.forEachChild(node, (child) => void nodes.push(child));
    if (!ts.isIdentifier(node) || node.text !== name || ts.isTypeParameterDeclaration(node.parent)) continue;
    if (ts.getNameOfDeclaration(node.parent as ts.Declaration) !== node) continue;
    const own = checker.getSymbolAtLocation(node);
    const symbol = own && own.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(own) : own;
    if (symbol && symbol.flags & ts.SymbolFlags.Type) return { program, type: checker.getDeclaredTypeOfSymbol(symbol) };
  }
  return undefined;
}

/** The type of a variable so annotated at the end of the file. */
function annotated({ config }: LoadedProject, { fileName, text }: ts.SourceFile, annotation: string): FoundType {
  const variable = /\.[cm]?jsx?$/.test(fileName)
    ? `/** @type {${annotation}} */ let _explained;`
    : `declare let _explained: ${annotation};`;
  const program = createProgram(config, new Map([[fileName, `${text}\n;\n${variable}`]]));
  const refuse = (cause: string): UsageError =>
    new UsageError(`\`${annotation}\` is not a type in ${shown(fileName)}${cause}`);

  const file = program.getSourceFile(fileName);
  const diagnostics = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  const error = diagnostics.find(({ start = 0, reportsUnnecessary }) => start > text.length && !reportsUnnecessary);
  if (error) throw refuse(`: ${ts.flattenDiagnosticMessageText(error.messageText, ' ')}`);

  const last = file?.statements.at(-1);
  const [declaration] = last && ts.isVariableStatement(last) ? last.declarationList.declarations : [];
  const node = declaration && (declaration.type ?? ts.getJSDocType(declaration));
  const type = node && program.getTypeChecker().getTypeFromTypeNode(node);
  // Unchecked JavaScript has no diagnostics: there, a name that does not resolve shows only as `any`.
  if (!type || (type.flags & ts.TypeFlags.Any && type !== program.getTypeChecker().getAnyType())) throw refuse('.');
  return { program, type };
}

/** What `text`, a name or any type expression, means in a file. */
export function findType(project: LoadedProject, file: ts.SourceFile, text: string): FoundType {
  return declared(project.program, file, text) ?? annotated(project, file, text);
}
