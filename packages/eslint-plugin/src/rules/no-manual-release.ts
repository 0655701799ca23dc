import { usingPass } from '../analysis/using/using-pass.js';
import { ruleFor } from '../rule-for.js';

const REMEDY = 'To release early, put the `using` in a block that ends here.';

export default ruleFor(usingPass, {
  name: 'no-manual-release',
  description: "Disallow calling or taking a guard's dispose method",
  messages: {
    called: `\`{{guard}}\` is released by hand, so the rest of its scope looks locked and is not. ${REMEDY}`,
    taken: `The dispose method of \`{{guard}}\` is taken, so the lock may be released before its scope ends. ${REMEDY}`,
    inHelper: `\`{{helper}}\` releases \`{{guard}}\` ({{place}}), so the rest of its scope looks locked and is not. ${REMEDY}`,
  },
});
