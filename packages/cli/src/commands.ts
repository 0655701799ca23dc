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
];
