import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { createMessageConnection } from 'vscode-jsonrpc/node.js';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { leak, released, unreleased } from './samples.js';
import { project, root } from './scratch.js';

interface Range {
  start: { line: number; character: number };
  end: { line: number; character: number };
}
interface Diagnostic {
  code: string;
  message: string;
  range: Range;
}
interface CodeAction {
  title: string;
  command: { command: string; arguments: unknown[] };
}
interface ApplyEdit {
  edit: { documentChanges: { edits: { range: Range; newText: string }[] }[] };
}

const helper = (body: string) =>
  `const seen: unknown[] = [];\nexport function tally(names: string[]) {\n  ${body};\n}\n`;
const app = project({
  'eslint.config.js': `import vaultsafe from 'eslint-plugin-vaultsafe';
    import tseslint from 'typescript-eslint';
    const languageOptions = { parser: tseslint.parser, parserOptions: { projectService: true } };
    export default [{ ...vaultsafe.configs.recommended, files: ['*.ts'], languageOptions }];`,
  'leak.ts': leak,
  'grow.ts': unreleased,
  'helper.ts': helper('seen.push(names.length)'),
  'caller.ts': `import { tally } from './helper.js';\n${leak.replace('return guard.value.names', 'tally(guard.value.names)')}`,
}).link('eslint', 'typescript-eslint', 'eslint-plugin-vaultsafe');

const serverPath = createRequire(`${root}/fixtures/package.json`).resolve(
  'vscode-langservers-extracted/bin/vscode-eslint-language-server',
);
// With CI set, the parser takes the process for a single run and never looks at a file again. No editor sets it.
const server = spawn(process.execPath, [serverPath, '--stdio'], { cwd: app.folder, env: { ...process.env, CI: '' } });
const connection = createMessageConnection(server.stdout, server.stdin);
const workspaceFolder = { name: 'app', uri: pathToFileURL(app.folder).href };

/** A file open in the editor. Its changes are never saved. */
class Document {
  readonly uri: string;
  text: string;
  #version = 1;

  constructor(name: string) {
    this.uri = pathToFileURL(app.path(name)).href;
    this.text = app.read(name);
    const textDocument = { uri: this.uri, languageId: 'typescript', version: this.#version, text: this.text };
    void connection.sendNotification('textDocument/didOpen', { textDocument });
  }

  async change(text: string) {
    this.text = text;
    const textDocument = { uri: this.uri, version: ++this.#version };
    await connection.sendNotification('textDocument/didChange', { textDocument, contentChanges: [{ text }] });
  }

  async check() {
    const textDocument = { uri: this.uri };
    return (await connection.sendRequest<{ items: Diagnostic[] }>('textDocument/diagnostic', { textDocument })).items;
  }

  offsetsOf({ start, end }: Range) {
    const lines = this.text.split(/(?<=\n)/);
    return [start, end].map(({ line, character }) => lines.slice(0, line).join('').length + character);
  }

  async quickFix(diagnostic: Diagnostic) {
    const actions = await connection.sendRequest<CodeAction[]>('textDocument/codeAction', {
      textDocument: { uri: this.uri },
      range: diagnostic.range,
      context: { diagnostics: [diagnostic], only: ['quickfix'] },
    });
    const asked = new Promise<ApplyEdit>((resolve) => {
      connection.onRequest('workspace/applyEdit', (request: ApplyEdit) => {
        resolve(request);
        return { applied: true };
      });
    });
    await connection.sendRequest('workspace/executeCommand', actions[0]!.command);
    const [edit] = (await asked).edit.documentChanges[0]!.edits;
    const [start, end] = this.offsetsOf(edit!.range);
    await this.change(this.text.slice(0, start) + edit!.newText + this.text.slice(end));
  }
}

beforeAll(async () => {
  const settings = {
    validate: 'on',
    run: 'onType',
    useFlatConfig: true,
    experimental: {},
    nodePath: null,
    options: {},
    problems: {},
    rulesCustomizations: [],
    codeActionOnSave: { mode: 'all' },
    codeAction: { disableRuleComment: { enable: false }, showDocumentation: { enable: false } },
    workingDirectory: { mode: 'location' },
    workspaceFolder,
  };
  connection.onRequest('workspace/configuration', () => [settings]);
  connection.onRequest(() => null);
  connection.listen();
  await connection.sendRequest('initialize', {
    processId: process.pid,
    rootUri: workspaceFolder.uri,
    workspaceFolders: [workspaceFolder],
    capabilities: { workspace: { configuration: true, applyEdit: true }, textDocument: { diagnostic: {} } },
  });
  await connection.sendNotification('initialized', {});
});

afterAll(() => {
  connection.dispose();
  server.kill();
});

test('a squiggle stands under the value that escapes, and its suggestion copies it', async () => {
  const document = new Document('leak.ts');
  const diagnostics = await document.check();
  expect(diagnostics).toMatchObject([{ code: 'vaultsafe/no-resource-escape' }]);
  expect(document.text.slice(...document.offsetsOf(diagnostics[0]!.range))).toBe('guard.value.names');

  await document.quickFix(diagnostics[0]!);
  expect(document.text).toContain('return structuredClone(guard.value.names);');
  expect(await document.check()).toEqual([]);
});

test('the quick fix turns const into using', async () => {
  const document = new Document('grow.ts');
  await document.quickFix((await document.check())[0]!);
  expect(document.text).toBe(released);
  expect(await document.check()).toEqual([]);
});

test('once a helper in another file keeps its argument, the next check of the caller reports it', async () => {
  const [caller, callee] = [new Document('caller.ts'), new Document('helper.ts')];
  expect(await caller.check()).toEqual([]);

  await callee.change(helper('seen.push(names)'));
  expect(await callee.check()).toEqual([]);
  const diagnostics = await caller.check();
  expect(diagnostics).toMatchObject([{ code: 'vaultsafe/no-resource-escape', range: { start: { line: 5 } } }]);
  expect(diagnostics[0]!.message).toContain('helper.ts:3');

  await callee.change(helper('seen.push(names.length)'));
  await callee.check();
  expect(await caller.check()).toEqual([]);
});
