import { capturePass } from '../analysis/contracts/capture-pass.js';
import { ruleFor } from '../rule-for.js';

const REMEDY = 'Capture a constant, vault-safe copy instead.';

export default ruleFor(capturePass, {
  name: 'no-unsafe-capture',
  description: 'Disallow captures that `@noUnsafeCapture` forbids',
  messages: {
    captured: `A callback for \`{{callee}}\` may capture only vault-safe values, and {{reason}}. ${REMEDY}`,
    capturedElsewhere: `A callback for \`{{callee}}\` may capture only vault-safe values. \`{{callback}}\` captures \`{{name}}\` ({{place}}), and {{reason}}. ${REMEDY}`,
    unseen:
      'A callback for `{{callee}}` may capture only vault-safe values, and what `{{callback}}` captures cannot be seen. Write the function here, or name the parameter in `@noUnsafeCapture`.',
  },
});
