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
    name: 'graph',
    operands: '[paths]',
    summary: 'Draw the order in which locks are taken, with cycles in red',
    flags: {
      output: { description: 'Write there instead of to standard output', value: 'file' },
      format: {
        description: "Unless set: the file's extension, or mermaid on a terminal, or else svg",
        choices: ['svg', 'mermaid', 'dot', 'json'],
      },
      'no-config': noConfig,
    },
    run: async (paths, flags) => (await import('./graph/graph.js')).graph(paths, flags),
  }),
  defineCommand({
    name: 'explain',
    operands: '<file> <type>',
    summary: 'Show why a type is or is not vault-safe',
    flags: { 'no-config': noConfig },
    run: async (operands, flags) => (await import('./explain/explain.js')).explain(operands, flags),
  }),
  defineCommand({
    name: 'migrate',
    operands: '[paths]',
    summary: "Turn other libraries' locks into ours, and show the diff",
    flags: {
      write: { description: 'Change the files' },
      vaults: { description: 'Also move the private fields that one lock guards into a Vault' },
      timeout: { description: 'The longest wait for a converted lock; for ever unless set', value: 'ms' },
    },
    run: async (paths, flags) => (await import('./migrate/migrate.js')).migrate(paths, flags),
  }),
  defineCommand({
    name: 'init',
    operands: '[folder]',
    summary: 'Show the ESLint and tsconfig lines that a project lacks',
    flags: { write: { description: 'Add them to the files' } },
    run: async (operands, flags) => (await import('./init/init.js')).init(operands, flags),
  }),
];
