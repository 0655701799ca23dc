import { ownership } from '../analysis/ownership/pass.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(ownership, {
  name: 'no-unverified-call',
  description: 'Disallow handing protected data to code that cannot be checked',
  recommended: 'warn',
  hasSuggestions: true,
  messages: {
    unverified:
      '`{{value}}` is protected by `{{lock}}` and is passed{{holder}} to `{{other}}`{{route}}. Its body cannot be seen, so it could not be verified to keep nothing. Pass a copy, or describe it with `@borrows` or `@mutates`, or in `settings.vaultsafe.functions`.',
    tooComplex:
      'This code, with all that it calls, is too large for the analysis, so its use of protected data could not be verified. Split it, or keep a smaller object in the vault.',
    copy: 'Pass a deep copy.',
  },
});
