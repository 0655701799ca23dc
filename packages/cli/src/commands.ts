import { defineCommand, type Command } from './command.js';

const noConfig = { description: "Ignore the project's ESLint config" };

/** Every command, in the order of the help. */
export const commands: readonly Command[] = [
  defineCommand({
    name: 'check',
    operands: '[paths]',
    summary: 'Report leaks, races and deadlocks',
    flags: {
      strict: { description: 'Turn every rule on, as an error' },
      fix: { description: 'Apply the fixes that keep behaviour' },
      format: { description: 'How to report; stylish unless set', choices: ['stylish', 'json', 'sarif', 'github'] },
      'no-config': noConfig,
    },
    run: async (paths, flags) => (await import('./check/check.js')).check(paths, flags),
  }),
  defineCommand({
    name: 'explain',
    operands: '<file> <type>',
    summary: 'Show why a type is or is not vault-safe',
    flags: { 'no-config': noConfig },
    run: async (operands, flags) => (await import('./explain/explain.js')).explain(operands, flags),
  }),
  defineCommand({
    name: 'init',
    operands: '[folder]',
    summary: 'Show the ESLint and tsconfig lines that a project lacks',
    flags: { write: { description: 'Add them to the files' } },
    run: async (operands, flags) => (await import('./init/init.js')).init(operands, flags),
  }),
];
