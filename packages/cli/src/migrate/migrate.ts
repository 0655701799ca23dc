import { ts } from 'ts-morph';
import type { ExitCode } from '../command.js';
import { rewriteFile } from '../rewrite-file.js';
import { clearProgress, counted, note, showProgress } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { convertLocks } from './locks/convert.js';
import { LOCK_CLASSES } from './locks/libraries.js';
import { locatorFor } from './places.js';
import { describeChange, describeFields, describeLocks, summarize } from './report.js';
import { gatherIntoVaults } from './vaults/gather.js';
import { Workspace } from './workspace.js';

interface Flags {
  readonly write?: true;
  readonly vaults?: true;
  readonly timeout?: string;
}

function timeoutOf(text: string | undefined): number {
  if (text === undefined) return Infinity;
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new UsageError(`--timeout takes a whole number of milliseconds, not "${text}".`);
}

/** Locks are found by their types, so without those a project would seem to have none. */
function requireTypes(workspace: Workspace): void {
  const checker = workspace.program.getTypeChecker();
  const imports = workspace.files
    .filter((file) => workspace.covers(file))
    .flatMap((file) => file.statements.filter(ts.isImportDeclaration));
  for (const { moduleSpecifier } of imports) {
    const name = moduleSpecifier.getText().slice(1, -1);
    if (!LOCK_CLASSES.some((each) => each.package === name)) continue;
    if (checker.getSymbolAtLocation(moduleSpecifier)?.declarations?.some(ts.isSourceFile)) continue;
    const missing = name === 'async-lock' ? 'it and @types/async-lock' : 'it';
    throw new UsageError(
      `${locatorFor()(moduleSpecifier)} imports ${name}, whose types cannot be found. Install ${missing} first.`,
    );
  }
}

/** A lock's uses are spread over files, so either all files change or none does. */
function writeAll(changes: Workspace['changes']): void {
  const written: typeof changes = [];
  try {
    for (const change of changes) {
      if (ts.sys.readFile(change.file) !== change.before) throw new UsageError(`${change.file} changed meanwhile.`);
      rewriteFile(change.file, change.after);
      written.push(change);
    }
  } catch (error) {
    for (const { file, before } of written) rewriteFile(file, before);
    throw error instanceof UsageError ? new UsageError(`${error.message} No other file was changed either.`) : error;
  }
}

/** `vaultsafe migrate`. */
export function migrate(paths: readonly string[], flags: Flags): ExitCode {
  const timeout = timeoutOf(flags.timeout);
  showProgress('Loading the project');
  const workspace = new Workspace(paths);
  requireTypes(workspace);
  showProgress('Following the locks');
  const locks = convertLocks(workspace, timeout);
  const fields = flags.vaults ? gatherIntoVaults(workspace) : undefined;
  if (!workspace.hasRuntime) {
    if (flags.vaults) throw new UsageError('--vaults needs the types of vaultsafe. Install it first.');
    note('vaultsafe is not installed, so the result was not type-checked. Install it before you build.');
  }

  const { changes } = workspace;
  const gainsUsing = changes.filter(
    ({ before, after }) => after.split('using ').length > before.split('using ').length,
  );
  if (gainsUsing.some(({ file }) => workspace.targetOf(file) === ts.ScriptTarget.ESNext)) {
    note('The target "esnext" leaves `using` in the output, which Node before 24 cannot parse. Build for "es2022".');
  }
  const diff = changes.map(describeChange).join('\n');
  if (flags.write) writeAll(changes);
  const files = counted(changes.length, 'file');
  const next =
    changes.length === 0
      ? 'Nothing to change.'
      : flags.write
        ? `Changed ${files}. \`vaultsafe init\` shows what the project still needs.`
        : `Run again with --write to change ${files}.`;
  const locate = locatorFor(new Map(changes.map(({ file, before, after }) => [file, flags.write ? after : before])));
  clearProgress();
  const paragraphs = [
    diff,
    ...describeLocks(locks, locate),
    ...describeFields(fields ?? [], locate),
    `${summarize(locks, fields)} ${next}`,
  ];
  console.log(paragraphs.filter(Boolean).join('\n\n'));
  return 0;
}
