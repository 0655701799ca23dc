import { ts } from 'ts-morph';
import { erase, insert, replace, type Edit } from './edits.js';
import { RUNTIME_NAME } from './rewrite.js';
import { findAll, freshName } from './syntax.js';

type Import = ts.ImportDeclaration | ts.ImportEqualsDeclaration;

function isImport(node: ts.Node): node is Import {
  return ts.isImportDeclaration(node) || ts.isImportEqualsDeclaration(node);
}

function specifiersOf(declaration: Import): readonly ts.ImportSpecifier[] {
  const bindings = ts.isImportDeclaration(declaration) ? declaration.importClause?.namedBindings : undefined;
  return bindings && ts.isNamedImports(bindings) ? bindings.elements : [];
}

function bindingsOf(declaration: Import): ts.Identifier[] {
  if (ts.isImportEqualsDeclaration(declaration)) return [declaration.name];
  const { name, namedBindings } = declaration.importClause ?? {};
  const namespace = namedBindings && ts.isNamespaceImport(namedBindings) ? namedBindings.name : undefined;
  return [name ?? [], namespace ?? [], specifiersOf(declaration).map((each) => each.name)].flat();
}

/** Whether an identifier is a binding or a use of one, rather than a member's name. */
function isBindingName(node: ts.Identifier): boolean {
  const { parent } = node;
  if (ts.isPropertyAccessExpression(parent)) return parent.name !== node;
  return ts.isQualifiedName(parent) ? parent.left === node : true;
}

function isTypeOnly(node: ts.ImportSpecifier): boolean {
  return ts.isTypeOnlyImportDeclaration(node);
}

/** Removes some of an import's specifiers, each with one of the commas beside it. */
function dropSpecifiers(all: readonly ts.ImportSpecifier[], dropped: (each: ts.ImportSpecifier) => boolean): Edit[] {
  return all.flatMap((specifier, index) => {
    if (!dropped(specifier)) return [];
    const comma = /^\s*,/.exec(specifier.getSourceFile().text.slice(specifier.end, specifier.parent.end))?.[0];
    const kept = all.slice(0, index).findLast((each) => !dropped(each));
    if (comma || !kept) return erase(specifier, specifier.getStart(), specifier.end + (comma?.length ?? 0));
    // The space before the closing brace stays.
    const edit = erase(specifier, kept.end, specifier.end, '');
    return { ...edit, end: Math.min(edit.end, specifier.end) };
  });
}

/**
 * Completes a file's edits: gives the runtime's classes their local names, imports them, and removes the imports whose
 * last use the edits took away.
 */
export function withImports(file: ts.SourceFile, edits: readonly Edit[]): Edit[] {
  const imports = file.statements.filter(isImport);
  const names = findAll(file, ts.isIdentifier).filter(
    (node) => isBindingName(node) && !ts.findAncestor(node, isImport),
  );
  const isReplaced = (node: ts.Node): boolean =>
    edits.some(({ start, end }) => start <= node.getStart() && node.end <= end);
  const imported = new Set(imports.flatMap(bindingsOf).map(({ text }) => text));
  const replaced = new Set(names.filter((node) => imported.has(node.text) && isReplaced(node)));
  const taken = new Set(names.filter((node) => !replaced.has(node)).map(({ text }) => text));
  // Code that only moves is still a use.
  for (const { text } of edits)
    for (const [word] of text.replace(RUNTIME_NAME, '').matchAll(/[\p{ID_Continue}$]+/gu)) taken.add(word);
  const dead = new Set([...replaced].map(({ text }) => text).filter((name) => !taken.has(name)));
  for (const name of imported) if (!dead.has(name)) taken.add(name);

  const uses = edits.flatMap(({ text }) => [...text.matchAll(RUNTIME_NAME)]);
  const own = imports.filter(
    (each) => ts.isImportDeclaration(each) && each.moduleSpecifier.getText().slice(1, -1) === 'vaultsafe',
  );
  const locals = new Map<string, string>();
  const added: string[] = [];
  const needsValue = uses.some(([, as]) => as === 'value');
  for (const name of new Set(uses.map(([, , each]) => each ?? '').sort())) {
    const isValue = uses.some(([, as, each]) => as === 'value' && each === name);
    const present = own
      .flatMap(specifiersOf)
      .find((each) => (each.propertyName ?? each.name).text === name && !(isValue && isTypeOnly(each)));
    const local = present?.name.text ?? freshName(taken.has(name) ? `Safe${name}` : name, taken);
    locals.set(name, local);
    if (present) dead.delete(local);
    else added.push(`${needsValue && !isValue ? 'type ' : ''}${local === name ? name : `${name} as ${local}`}`);
  }

  const result = edits.map((edit) => ({
    ...edit,
    text: edit.text.replace(RUNTIME_NAME, (_, __, name: string) => locals.get(name) ?? name),
  }));
  const touched = imports.filter((each) => bindingsOf(each).some(({ text }) => dead.has(text)));
  const emptied = touched.filter((each) => bindingsOf(each).every(({ text }) => dead.has(text)));
  for (const each of touched) {
    if (!emptied.includes(each)) result.push(...dropSpecifiers(specifiersOf(each), ({ name }) => dead.has(name.text)));
  }

  const host = own.flatMap(specifiersOf).find((each) => !dead.has(each.name.text) && !isTypeOnly(each));
  const replacedNames = new Set([...replaced].map(({ text }) => text));
  const model =
    emptied[0] ??
    imports.find((each) => bindingsOf(each).some(({ text }) => replacedNames.has(text))) ??
    imports.at(-1);
  if (added.length > 0 && host) {
    result.push(insert(host, host.end, added.map((each) => `, ${needsValue ? '' : 'type '}${each}`).join('')));
  } else if (added.length > 0) {
    const style = model?.getText() ?? "';";
    const quote = /['"]/.exec(style)?.[0] ?? "'";
    const list = /\{\S/.test(style) ? `{${added.join(', ')}}` : `{ ${added.join(', ')} }`;
    const line = `import ${needsValue ? '' : 'type '}${list} from ${quote}vaultsafe${quote}${style.endsWith(';') ? ';' : ''}`;
    const start = (model ?? file).getStart();
    if (model && model === emptied[0]) {
      const comments =
        model
          .getText()
          .replace(/(['"]).*?\1/g, '')
          .match(/\/\/[^\r\n]*|\/\*[^]*?\*\//g) ?? [];
      result.push(replace(model, [...comments, line].join('\n')));
      emptied.shift();
    } else if (model) {
      const lineEnd = model.end + (/^[ \t]*\/\/[^\r\n]*/.exec(file.text.slice(model.end))?.[0].length ?? 0);
      result.push(insert(model, lineEnd, `\n${line}`));
    } else result.push(insert(file, start, `${line}\n`));
  }
  return [...result, ...emptied.map((each) => erase(each))];
}
