import fs from 'node:fs';
import path from 'node:path';
import { ts } from 'eslint-plugin-vaultsafe/internal';
import { shown } from '../paths.js';
import { newlineOf, type Advice, type Change } from './change.js';
import { entryFor, type Scope } from './eslint-entry.js';

const PLUGIN = 'eslint-plugin-vaultsafe';
const REASON = 'This turns the rules on, with the type information that they need.';

function isModuleExports(node: ts.Node): node is ts.BinaryExpression {
  return ts.isBinaryExpression(node) && node.left.getText() === 'module.exports';
}

function exportOf(file: ts.SourceFile): ts.Expression | undefined {
  return file.forEachChild((statement) => {
    if (ts.isExportAssignment(statement)) return statement.expression;
    const isExport = ts.isExpressionStatement(statement) && isModuleExports(statement.expression);
    return isExport ? statement.expression.right : undefined;
  });
}

/** The list of config objects: an array, or the arguments of `defineConfig`, given directly or through a constant. */
function entriesOf(node: ts.Expression | undefined): ts.NodeArray<ts.Expression> | undefined {
  if (!node) return undefined;
  if (ts.isArrayLiteralExpression(node)) return node.elements;
  if (ts.isSatisfiesExpression(node) || ts.isAsExpression(node)) return entriesOf(node.expression);
  if (ts.isCallExpression(node) && /(^defineConfig|\.config)$/.test(node.expression.getText())) {
    const [first] = node.arguments;
    return node.arguments.length === 1 && first && ts.isArrayLiteralExpression(first) ? first.elements : node.arguments;
  }
  if (!ts.isIdentifier(node)) return undefined;
  const declaration = node
    .getSourceFile()
    .statements.filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => declarationList.declarations)
    .find(({ name, end }) => end < node.pos && name.getText() === node.text);
  return entriesOf(declaration?.initializer);
}

function importLine(name: string, from: string, isModule: boolean): string {
  return isModule ? `import ${name} from '${from}';` : `const ${name} = require('${from}');`;
}

/** The imports and the config object that `text`, an ESLint config, lacks. */
function additionsTo(text: string, scope: Scope, isModule: boolean): { imports: string[]; entry: string[] } {
  const hasTypes = /\bprojectService\b|\bproject\s*:/.test(text);
  const imports = [importLine('vaultsafe', PLUGIN, isModule)];
  if (hasTypes) return { imports, entry: entryFor(scope, undefined) };
  const imported = /(\w+)(?: from | = require\()['"]typescript-eslint['"]/.exec(text)?.[1];
  const name = imported ?? (text.includes('tseslint') ? 'typescriptEslint' : 'tseslint');
  if (!imported) imports.push(importLine(name, 'typescript-eslint', isModule));
  return { imports, entry: entryFor(scope, `${name}.parser`) };
}

function isImport(statement: ts.Statement): boolean {
  return (
    ts.isImportDeclaration(statement) || (ts.isVariableStatement(statement) && /\brequire\(/.test(statement.getText()))
  );
}

/** What an existing flat config lacks. */
export function eslintChange(file: string, scope: Scope): Change | Advice | undefined {
  const before = ts.sys.readFile(file) ?? '';
  if (before.includes(PLUGIN)) return undefined;
  const source = ts.createSourceFile(file, before, ts.ScriptTarget.Latest, true);
  const { imports, entry } = additionsTo(before, scope, ts.isExternalModule(source));
  const entries = entriesOf(exportOf(source));
  if (!entries) return `Add these lines to ${shown(file)}:\n\n${[...imports, '', ...entry].join('\n')}`;

  const newline = newlineOf(before);
  const afterComments = (position: number): number =>
    ts.getTrailingCommentRanges(before, position)?.at(-1)?.end ?? position;
  const lastImport = source.statements.filter((statement) => statement.end < entries.pos).findLast(isImport);
  const top = lastImport ? afterComments(lastImport.end) : (source.statements[0]?.getFullStart() ?? 0);
  const end = afterComments(entries.end);
  const after = [
    before.slice(0, top),
    lastImport ? newline + imports.join(newline) : imports.join(newline) + newline,
    before.slice(top, entries.end),
    entries.length > 0 && !entries.hasTrailingComma ? ',' : '',
    before.slice(entries.end, end),
    ...entry.map((line) => `${newline}  ${line}`),
    /^[ \t]*\r?\n/.test(before.slice(end)) ? '' : newline,
    before.slice(end),
  ].join('');
  return { file, reasons: [REASON], before, after };
}

/** A first flat config. Beside an .eslintrc it is not made, as ESLint would then stop reading that file. */
export function newEslintConfig(folder: string, scope: Scope): Change | Advice {
  const { imports, entry } = additionsTo('', scope, true);
  const after = [...imports, '', 'export default [', ...entry.map((line) => `  ${line}`), '];', ''].join('\n');
  const legacy = fs.readdirSync(folder).find((name) => name.startsWith('.eslintrc'));
  if (legacy) {
    return `The plugin needs a flat config. Convert ${legacy} with \`npx @eslint/migrate-config ${legacy}\`, and run this again.`;
  }
  return { file: path.join(folder, 'eslint.config.mjs'), reasons: [REASON], before: undefined, after };
}

/** typescript-eslint's presets report a permit that is only held, unless they are told of `using`. */
export function unusedPermitAdvice(file: string): Advice | undefined {
  const text = ts.sys.readFile(file) ?? '';
  if (!/(eslint|js)\.configs\b/.test(text) || text.includes('ignoreUsingDeclarations')) return undefined;
  return (
    'A permit that is only held trips no-unused-vars. Give that rule (or its @typescript-eslint twin) the option ' +
    `{ ignoreUsingDeclarations: true } in ${shown(file)}.`
  );
}
