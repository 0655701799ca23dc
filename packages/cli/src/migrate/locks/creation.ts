import { ts } from 'ts-morph';
import { commentsIn, insert, replace, type Edit } from '../edits.js';
import { Obstacle, runtimeName } from '../rewrite.js';
import type { LockClass } from './libraries.js';

/** async-lock refuses a request once this many wait for its key. */
const ASYNC_LOCK_MAX_PENDING = '1000';

/** The values of an options object, which may have only the keys in `known`. */
function optionsOf(argument: ts.Expression | undefined, known: readonly string[]): Map<string, ts.Expression> {
  if (!argument) return new Map();
  if (!ts.isObjectLiteralExpression(argument)) throw new Obstacle(argument, 'its options cannot be read here');
  return new Map(
    argument.properties.map((property) => {
      const name = property.name?.getText() ?? '...';
      if (ts.isPropertyAssignment(property) && known.includes(name)) return [name, property.initializer];
      throw new Obstacle(property, `its option \`${name}\` has no exact equivalent`);
    }),
  );
}

function checkPermits(creation: ts.NewExpression, permits: ts.Expression | undefined): void {
  const text = permits?.getText() ?? '0';
  const value = /^Number\.(?:POSITIVE_INFINITY|MAX_VALUE)$/.test(text) ? Infinity : Number(text);
  if (!Number.isNaN(value) && !(Number.isSafeInteger(value) && value > 0)) {
    throw new Obstacle(creation, `it starts with ${text} permits, and a Semaphore needs a whole number above 0`);
  }
}

/** Rewrites `new OtherLock(…)`. `timeout` is the source text of the longest wait. */
export function rewriteCreation(
  checker: ts.TypeChecker,
  creation: ts.NewExpression,
  lock: LockClass,
  timeout: string,
): Edit[] {
  const root = creation.expression.getFirstToken() ?? creation.expression;
  const binding = checker.getSymbolAtLocation(root)?.declarations?.[0];
  if (!ts.findAncestor(binding, (node) => ts.isImportDeclaration(node) || ts.isImportEqualsDeclaration(node))) {
    throw new Obstacle(creation, 'its class does not come straight from an `import` statement');
  }

  const given = creation.arguments ?? [];
  const permits = lock.becomes === 'Semaphore' ? given[0] : undefined;
  const rest = given[permits ? 1 : 0];
  const options = [`timeout: ${timeout}`];
  if (lock.becomes === 'Semaphore') checkPermits(creation, permits);
  if (lock.package === 'async-lock') {
    options.push(
      `maxWaiters: ${optionsOf(rest, ['maxPending']).get('maxPending')?.getText() ?? ASYNC_LOCK_MAX_PENDING}`,
    );
  } else if (lock.package === 'async-sema') optionsOf(rest, ['capacity']);
  else if (rest) throw new Obstacle(rest, 'it has an error for `cancel`, which has no equivalent');

  const tailStart = permits?.end ?? creation.expression.end;
  const comments = commentsIn(creation.getSourceFile().text.slice(tailStart, creation.end));
  const kept = comments.map((comment) => (comment.startsWith('//') ? `${comment}\n` : `${comment} `)).join('');
  return [
    replace(creation.expression, runtimeName(lock.becomes, 'value')),
    { ...insert(creation, tailStart, `${permits ? ', ' : '('}${kept}{ ${options.join(', ')} })`), end: creation.end },
  ];
}
