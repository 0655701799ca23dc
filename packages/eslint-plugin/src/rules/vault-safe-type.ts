import { claimPass } from '../analysis/contracts/claim-pass.js';
import { ruleFor } from '../rule-for.js';

const REMEDY = 'Make it immutable, or vouch for it with `@vaultSafe onFaith`.';

export default ruleFor(claimPass, {
  name: 'vault-safe-type',
  description: 'Require `@vaultSafe` claims to be true and all tags to be well formed',
  hasSuggestions: true,
  messages: {
    falseClaim: `\`{{name}}\` is tagged \`@vaultSafe\`, but {{hazard}}. ${REMEDY}`,
    brokenPromise: `\`{{name}}\` can stand in for \`{{ancestor}}\`, which is tagged \`@vaultSafe\`, but {{hazard}}. ${REMEDY}`,
    unverified: '{{hazard}}. Simplify it, or vouch for it with `@vaultSafe onFaith`.',
    misplacedTag: '`@{{tag}}` has no effect here. It belongs on {{places}}.',
    namelessTag: '`@{{tag}}` has no effect without a name. It must name {{expected}}.',
    unknownName: '`@{{tag}}` has `{{name}}`, which is not {{expected}}.',
    misspeltTag: '`@{{tag}}` has no effect. The tag is spelt `@{{meant}}`.',
    makeReadonly: 'Make `{{member}}` readonly.',
    respell: 'Write `@{{meant}}`.',
  },
});
