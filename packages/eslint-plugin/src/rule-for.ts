import type { TSESLint } from '@typescript-eslint/utils';
import type { Edit, Finding, Pass } from './analysis/finding.js';
import { Project } from './analysis/project.js';
import { readSettings } from './settings.js';

export interface RuleDocs {
  /** The rule's level in `configs.recommended`. `configs.strict` makes every rule an error. */
  readonly recommended: 'error' | 'warn' | false;
  readonly requiresTypeChecking: true;
}

export type Rule = TSESLint.RuleModule<string, [], RuleDocs> & { readonly name: string };

interface RuleDefinition {
  readonly name: string;
  readonly description: string;
  readonly messages: Readonly<Record<string, string>>;
  readonly recommended?: RuleDocs['recommended'];
  readonly fixable?: true;
  readonly hasSuggestions?: true;
}

type Context = Readonly<TSESLint.RuleContext<string, []>>;

const NEEDS_TYPES =
  'vaultsafe needs type information, and this file has none. Use the parser from typescript-eslint with ' +
  '`languageOptions: { parserOptions: { projectService: true } }`, or limit vaultsafe to your source with `files`.';

/** The files that some rule has already told about missing types. */
const told = new WeakSet<object>();

function fixerFor(edits: readonly Edit[]): TSESLint.ReportFixFunction {
  return (fixer) => edits.map(({ start, end, text }) => fixer.replaceTextRange([start, end], text));
}

function report(context: Context, { span, messageId, data = {}, fix, suggestions = [] }: Finding): void {
  context.report({
    loc: { start: context.sourceCode.getLocFromIndex(span.start), end: context.sourceCode.getLocFromIndex(span.end) },
    messageId,
    data,
    fix: fix ? fixerFor(fix) : null,
    suggest: suggestions.map((each) => ({
      messageId: each.messageId,
      data: each.data ?? {},
      fix: fixerFor(each.edits),
    })),
  });
}

/** A rule that reports the findings that `pass` gives under the rule's name. */
export function ruleFor(pass: Pass, definition: RuleDefinition): Rule {
  const { name, description, messages, recommended = 'error', fixable, hasSuggestions } = definition;
  return {
    name,
    meta: {
      type: 'problem',
      docs: { description, recommended, requiresTypeChecking: true },
      ...(fixable && { fixable: 'code' }),
      ...(hasSuggestions && { hasSuggestions }),
      schema: [],
      messages: { ...messages, needsTypes: NEEDS_TYPES },
    },
    create: (context) => ({
      Program(node): void {
        const settings = readSettings(context.settings.vaultsafe);
        const services = context.sourceCode.parserServices;
        const file = services?.esTreeNodeToTSNodeMap?.get(node);
        if (services?.program && file) {
          for (const finding of Project.of(services.program, settings).findings(pass, file)) {
            if (finding.rule === name) report(context, finding);
          }
        } else if (!told.has(context.sourceCode)) {
          told.add(context.sourceCode);
          context.report({ loc: { line: 1, column: 0 }, messageId: 'needsTypes' });
        }
      },
    }),
  };
}
