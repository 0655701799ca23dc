// The contract suite for every lock of the `vaultsafe` entry point, in a form that is bundled for other runtimes.
import { contract } from '../contract/index.js';
import { subjects } from '../locks/subjects.js';

export const cases = Object.entries(subjects).flatMap(([kind, subject]) =>
  contract(subject).map(({ name, run }) => ({ name: `${kind} ${name}`, run })),
);

/** Runs the cases where there is no test runner. */
export async function runAll() {
  const outcome = { passed: 0, failures: [] as string[] };
  for (const { name, run } of cases) {
    await run().then(
      () => outcome.passed++,
      (error: unknown) => outcome.failures.push(`${name}: ${String(error)}`),
    );
  }
  return outcome;
}
