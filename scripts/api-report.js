// Writes the reports of the public API to api/. With --check it only compares, and fails if one is out of date.
import fs from 'node:fs';
import path from 'node:path';
import process from 'node:process';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { createPatch } from 'diff';
import plugin from 'eslint-plugin-vaultsafe';
import { commands } from '../packages/cli/dist/commands.js';

const root = path.resolve(import.meta.dirname, '..');
const reportFolder = path.join(root, 'api');
const draftFolder = path.join(root, '.cache', 'api');

function entryPointsOf(folder) {
  const home = path.join(root, 'packages', folder);
  const { name, exports } = JSON.parse(fs.readFileSync(path.join(home, 'package.json'), 'utf8'));
  return Object.entries(exports)
    .filter(([subpath, target]) => target.types && subpath !== './internal')
    .map(([subpath, { types }]) => ({ home, name: path.posix.join(name, subpath), file: path.join(home, types) }));
}

function extractorConfig({ home, name, file }) {
  const compilerOptions = {
    target: 'es2022',
    module: 'nodenext',
    lib: ['esnext'],
    types: ['node'],
    skipLibCheck: true,
  };
  return ExtractorConfig.prepare({
    packageJsonFullPath: path.join(home, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: file,
      compiler: { overrideTsconfig: { compilerOptions, files: [file] } },
      newlineKind: 'lf',
      apiReport: {
        enabled: true,
        reportFileName: name.replaceAll('/', '-'),
        reportFolder: draftFolder,
        reportTempFolder: path.join(draftFolder, 'temp'),
        // A type that is not exported is still public where an export mentions it.
        includeForgottenExports: true,
      },
    },
  });
}

/**
 * Only what a user can reach. The constructors that no user can call mention most of the internals, and without them
 * neither a refactoring nor a new comment reads as a change of the API.
 */
function reachablePart(report) {
  const blocks = report
    .replace(/^ *\/\/ (@public|\(undocumented|\(No @package)(?!.*@deprecated).*\n/gm, '')
    .split(/\n\n+/)
    .map((block) => {
      const hiddenName = /^(export|import) /m.test(block) ? undefined : /^(?:abstract )?\w+ (\w+)/.exec(block)?.[1];
      const text = block.replace(/protected constructor\(.*\);/, 'protected constructor();');
      return { hiddenName, text: hiddenName ? text.replace(/^ +constructor\(.*\);\n/m, '') : text };
    });
  const reached = new Set(blocks.filter(({ hiddenName }) => !hiddenName));
  for (const { text } of reached) {
    const words = new Set(text.match(/\w+/g));
    for (const block of blocks) if (words.has(block.hiddenName)) reached.add(block);
  }
  return blocks.flatMap((block) => (reached.has(block) ? block.text : [])).join('\n\n');
}

function draftTypeReports() {
  const [pluginEntry] = entryPointsOf('eslint-plugin');
  const settings = { ...pluginEntry, name: 'settings', file: path.join(pluginEntry.home, 'dist/settings.d.ts') };
  const entryPoints = [...entryPointsOf('vaultsafe'), pluginEntry, settings];
  const configs = entryPoints.map(extractorConfig);
  const compilerState = CompilerState.create(configs[0], {
    additionalEntryPoints: entryPoints.map(({ file }) => file),
  });
  const messageCallback = (message) => (message.handled = message.logLevel !== 'error');
  for (const config of configs) {
    const { succeeded } = Extractor.invoke(config, { localBuild: true, compilerState, messageCallback });
    if (!succeeded) throw new Error(`API Extractor failed on ${config.mainEntryPointFilePath}`);
  }
  for (const [name, report] of reportsIn(draftFolder)) {
    fs.writeFileSync(path.join(draftFolder, name), reachablePart(report));
  }
}

function draftList(name, title, lines) {
  fs.writeFileSync(path.join(draftFolder, `${name}.api.md`), `## ${title}\n\n${lines.join('\n')}\n`);
}

function draftRules() {
  const lines = Object.keys(plugin.rules)
    .sort()
    .map((name) => {
      const levels = Object.entries(plugin.configs).map(([config, { rules }]) => {
        return `${rules[`vaultsafe/${name}`] ?? 'off'} in ${config}`;
      });
      return `- \`${name}\`: ${levels.join(', ')}`;
    });
  draftList('rules', 'Rules of eslint-plugin-vaultsafe', lines);
}

function draftCommands() {
  const lines = commands.flatMap(({ name, operands, flags }) => [
    `- \`vaultsafe ${name} ${operands}\``,
    ...Object.entries(flags).map(([flag, { value, choices }]) => {
      const argument = choices?.join('|') ?? value;
      return `  - \`--${flag}${argument ? ` <${argument}>` : ''}\``;
    }),
  ]);
  draftList('vaultsafe-cli', 'Commands of vaultsafe-cli', lines);
}

function reportsIn(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder).filter((name) => name.endsWith('.api.md')) : [];
  return new Map(names.map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]));
}

fs.rmSync(draftFolder, { recursive: true, force: true });
fs.mkdirSync(draftFolder, { recursive: true });
draftTypeReports();
draftRules();
draftCommands();

const [committed, current] = [reportsIn(reportFolder), reportsIn(draftFolder)];
const stale = [...new Set([...committed.keys(), ...current.keys()])].filter(
  (name) => committed.get(name) !== current.get(name),
);
if (process.argv.includes('--check')) {
  for (const name of stale) {
    process.stderr.write(createPatch(`api/${name}`, committed.get(name) ?? '', current.get(name) ?? ''));
  }
  if (stale.length > 0) {
    process.stderr.write('\nThe public API changed. If that is meant, run `npm run api` and commit the result.\n');
    process.exitCode = 1;
  }
} else {
  fs.mkdirSync(reportFolder, { recursive: true });
  for (const name of stale) {
    if (current.has(name)) fs.writeFileSync(path.join(reportFolder, name), current.get(name));
    else fs.rmSync(path.join(reportFolder, name));
    process.stdout.write(`Updated api/${name}\n`);
  }
}
