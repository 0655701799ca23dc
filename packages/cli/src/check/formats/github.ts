import type { FileReport } from '../lint-file.js';
import { repositoryPath } from './repository-path.js';

/** Workflow commands, which GitHub Actions shows beside the lines of a pull request. */
export function github(reports: readonly FileReport[]): string {
  const commands = reports.flatMap(({ path, messages }) =>
    messages.map(({ ruleId, severity, message, line, column, endLine = line, endColumn = column }) => {
      // GitHub takes columns only for a finding within one line.
      const columns = endLine === line ? { col: column, endColumn } : {};
      const properties = Object.entries({
        file: repositoryPath(path),
        line,
        endLine,
        ...columns,
        title: ruleId ?? 'syntax',
      })
        .map(([name, value]) => `${name}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`)
        .join(',');
      return `::${severity === 2 ? 'error' : 'warning'} ${properties}::${message.replace(/[%\r\n]/g, encodeURIComponent)}\n`;
    }),
  );
  return commands.join('');
}
