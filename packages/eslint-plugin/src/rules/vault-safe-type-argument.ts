import { typeArgumentPass } from '../analysis/contracts/type-argument-pass.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(typeArgumentPass, {
  name: 'vault-safe-type-argument',
  description: 'Require vault-safe arguments for marked type parameters, and protectable resources',
  messages: {
    written:
      '`{{generic}}` needs a vault-safe `{{parameter}}`, and `{{argument}}` is not: {{hazard}}. Use a type that is readonly throughout.',
    inferred:
      '`{{generic}}` needs a vault-safe `{{parameter}}`, and the inferred `{{argument}}` is not: {{hazard}}. Give it a type that is readonly throughout.',
    notProtectable: 'No lock can protect this resource: {{hazard}}. Keep a copy of the data in the vault instead.',
    unverified: '{{hazard}}. Use a simpler type.',
  },
});
