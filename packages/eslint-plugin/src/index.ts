import { createRequire } from 'node:module';
import type { ESLint, Linter, Rule as ESLintRule } from 'eslint';
import type { Rule } from './rule-for.js';
import { rules } from './rules/index.js';

interface Plugin extends ESLint.Plugin {
  meta: { name: string; version: string; namespace: string };
  rules: Record<string, ESLintRule.RuleModule>;
  configs: { recommended: Linter.Config; strict: Linter.Config };
}

const { name, version } = createRequire(import.meta.url)('../package.json') as { name: string; version: string };

function configOf(configName: string, levelOf: (rule: Rule) => 'error' | 'warn' | false | undefined): Linter.Config {
  const levels: Linter.RulesRecord = {};
  for (const rule of rules) {
    const level = levelOf(rule);
    if (level) levels[`vaultsafe/${rule.name}`] = level;
  }
  return { name: `vaultsafe/${configName}`, rules: levels };
}

const plugin: Plugin = {
  meta: { name, version, namespace: 'vaultsafe' },
  rules: Object.fromEntries(rules.map((rule) => [rule.name, rule as unknown as ESLintRule.RuleModule])),
  configs: {
    recommended: configOf('recommended', (rule) => rule.meta.docs?.recommended),
    strict: configOf('strict', () => 'error'),
  },
};
for (const config of Object.values(plugin.configs)) config.plugins = { vaultsafe: plugin };

export default plugin;
// `require()` gives the plugin itself, so a CommonJS config registers the same object as the configs do.
export { plugin as 'module.exports' };
