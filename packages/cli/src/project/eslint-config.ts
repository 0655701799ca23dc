import fs from 'node:fs';
import path from 'node:path';
import type { ESLint, Linter } from 'eslint';
import { readSettings } from 'eslint-plugin-vaultsafe/internal';
import { ancestorsOf, shown } from '../paths.js';
import { note } from '../terminal.js';
import { UsageError } from '../usage-error.js';

/** What a project's ESLint config says about vaultsafe for one file. */
export interface Preferences {
  /** The value of `settings.vaultsafe`, known to be valid. */
  readonly settings: unknown;
  readonly rules: Linter.RulesRecord;
}

const NONE: Preferences = { settings: undefined, rules: {} };
const NAMES = ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts'].map((extension) => `eslint.config.${extension}`);

/** The ESLint config that governs a folder. */
export function eslintConfigFor(folder: string): string | undefined {
  return ancestorsOf(folder)
    .flatMap((each) => NAMES.map((name) => path.join(each, name)))
    .find((file) => fs.existsSync(file));
}

/** Reads the project's ESLint configs, where it has any, so that the commands agree with the editor. */
export class EslintConfigs {
  readonly #enabled: boolean;
  /** By config file. Undefined for one that does not load and does not concern us. */
  readonly #loaded = new Map<string, ESLint | undefined>();

  constructor(flags: { readonly 'no-config'?: true }) {
    this.#enabled = !flags['no-config'];
  }

  async preferencesFor(file: string): Promise<Preferences> {
    const configFile = this.#enabled ? eslintConfigFor(path.dirname(path.resolve(file))) : undefined;
    if (!configFile) return NONE;
    try {
      const eslint = await this.#load(configFile);
      const config = (await eslint?.calculateConfigForFile(file)) as Linter.Config | undefined;
      const rules = Object.entries(config?.rules ?? {}).filter(([name]) => name.startsWith('vaultsafe/'));
      const settings = config?.settings?.vaultsafe;
      readSettings(settings);
      return { settings, rules: Object.fromEntries(rules) as Linter.RulesRecord };
    } catch (error) {
      const cause = `${shown(configFile)} cannot be used: ${error instanceof Error ? error.message : String(error)}`;
      if (fs.readFileSync(configFile, 'utf8').includes('vaultsafe')) {
        throw new UsageError(`${cause}\nPass --no-config to go on without it.`);
      }
      note(`${cause}\nGoing on without it.`);
      this.#loaded.set(configFile, undefined);
      return NONE;
    }
  }

  async #load(configFile: string): Promise<ESLint | undefined> {
    if (!this.#loaded.has(configFile)) {
      const { ESLint } = await import('eslint');
      // The tsconfig decides which files are checked, so ESLint's `ignores` must not hide a file's settings.
      const options = { cwd: path.dirname(configFile), overrideConfigFile: configFile, ignore: false };
      this.#loaded.set(configFile, new ESLint(options));
    }
    return this.#loaded.get(configFile);
  }
}
