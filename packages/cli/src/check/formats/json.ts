import type { FileReport } from '../lint-file.js';

/** The shape of `eslint --format json`, which many tools read. */
export function json(reports: readonly FileReport[]): string {
  const results = reports.map(({ path, messages }) => {
    const errors = messages.filter(({ severity }) => severity === 2);
    const warnings = messages.filter(({ severity }) => severity === 1);
    return {
      filePath: path,
      messages,
      errorCount: errors.length,
      fatalErrorCount: errors.filter(({ fatal }) => fatal).length,
      warningCount: warnings.length,
      fixableErrorCount: errors.filter(({ fix }) => fix).length,
      fixableWarningCount: warnings.filter(({ fix }) => fix).length,
    };
  });
  return `${JSON.stringify(results, undefined, 2)}\n`;
}
