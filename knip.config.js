import fs from 'node:fs';
import { URL } from 'node:url';

const { dependencies } = JSON.parse(fs.readFileSync(new URL('package.json', import.meta.url), 'utf8'));

/** The root's `dependencies` serve installs from git, and a test keeps them equal to the packages' own. */
const forGitInstalls = Object.keys(dependencies).filter((name) => !/^(diff|eslint.*|typescript)$/.test(name));
/** Programs that are started by path, as commands, child processes, workers or pages. */
const programs = 'src/**/{main,page,*-main,*worker,*-one,*-once}.ts';
/** Plain JavaScript beside the tests is what they run in workers, child processes and browsers. */
const tests = 'test/**/*.{test.ts,js,cjs,mjs}';
/** Tests lint and migrate code, held in strings and fixtures, that imports these. */
const lockLibraries = ['async-mutex', 'async-lock', '@types/async-lock', 'async-sema', '@livekit/mutex'];

// The other dependencies that are ignored are run as commands, read as files, or imported by the docs' examples.
export default {
  ignoreWorkspaces: ['fixtures'],
  ignoreExportsUsedInFile: { interface: true, type: true },
  workspaces: {
    '.': {
      entry: ['scripts/*.js', '.eslint-doc-generatorrc.js'],
      project: ['*.js', 'scripts/**'],
      ignoreDependencies: [...forGitInstalls, 'publint', '@arethetypeswrong/cli'],
    },
    'packages/vaultsafe': { entry: [tests, 'test/everywhere/suite.ts'], ignoreDependencies: ['@opentelemetry/*'] },
    'packages/eslint-plugin': { entry: [tests], ignoreDependencies: [...lockLibraries, 'await-lock', 'p-mutex'] },
    'packages/cli': {
      entry: ['src/main.ts', tests],
      ignoreDependencies: [...lockLibraries, 'vaultsafe'],
    },
    'packages/examples': { entry: [programs, tests] },
    'packages/bench': {
      entry: [programs, 'src/*/index.ts', tests],
      ignoreDependencies: ['livekit-client', 'rxjs'],
    },
  },
};
