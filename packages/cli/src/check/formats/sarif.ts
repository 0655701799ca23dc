import type { Linter } from 'eslint';
import plugin from 'eslint-plugin-vaultsafe';
import type { Log, ReportingDescriptor, Result } from 'sarif';
import { version } from '../../version.js';
import type { FileReport } from '../lint-file.js';
import { repositoryPath } from './repository-path.js';

/** GitHub's code scanning asks for all three texts. */
function descriptorOf(id: string, text: string): ReportingDescriptor {
  return { id, shortDescription: { text }, fullDescription: { text }, help: { text } };
}

const SYNTAX = descriptorOf('syntax', 'A file must parse to be checked');

function resultOf(file: string, finding: Linter.LintMessage): Result {
  const { line, column, endLine = line, endColumn = column } = finding;
  const uri = repositoryPath(file).split('/').map(encodeURIComponent).join('/');
  const region = { startLine: line, startColumn: column, endLine, endColumn };
  return {
    ruleId: finding.ruleId ?? SYNTAX.id,
    level: finding.severity === 2 ? 'error' : 'warning',
    // In SARIF, `[text](1)` is a link, and code such as `handlers[0](1)` must stay text.
    message: { text: finding.message.replace(/\[([^[\]]*)\](?=\()/g, '\\[$1\\]') },
    locations: [{ physicalLocation: { artifactLocation: { uri, uriBaseId: '%SRCROOT%' }, region } }],
  };
}

/** SARIF 2.1.0, for GitHub code scanning and its like. */
export function sarif(reports: readonly FileReport[]): string {
  const rules = Object.entries(plugin.rules).map(([name, { meta }]): ReportingDescriptor => {
    return descriptorOf(`vaultsafe/${name}`, meta?.docs?.description ?? name);
  });
  const log: Log = {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'vaultsafe', version, rules: [...rules, SYNTAX] } },
        columnKind: 'utf16CodeUnits',
        results: reports.flatMap(({ path, messages }) => messages.map((finding) => resultOf(path, finding))),
      },
    ],
  };
  return `${JSON.stringify(log, undefined, 2)}\n`;
}
