import { ownership } from '../analysis/ownership/pass.js';
import { ruleFor } from '../rule-for.js';

const ENTERS = '`{{value}}` goes into `{{lock}}`{{holder}}{{route}}';

export default ruleFor(ownership, {
  name: 'no-foreign-alias',
  description: 'Disallow a value from entering a vault while outside code still holds it',
  hasSuggestions: true,
  messages: {
    heldOutside: `${ENTERS}, but outside code still holds it and can change it without the lock. {{remedy}}`,
    heldByCaller: `${ENTERS}, but the caller still holds it and can change it without the lock. {{remedy}} To take it over instead, tag this function \`@consumes {{other}}\`.`,
    storedOutside: `${ENTERS}, but it can also be reached through \`{{other}}\`, without the lock. {{remedy}}`,
    usedAfter: `${ENTERS}, but is used again without the lock ({{other}}). Finish with it first, or hand over a copy.`,
    inUse: `${ENTERS}, but unfinished work still uses it ({{other}}). Await that work first, or hand over a copy.`,
    copy: 'Use a deep copy.',
  },
});
