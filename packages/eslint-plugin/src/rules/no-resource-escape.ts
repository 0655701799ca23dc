import { ownership } from '../analysis/ownership/pass.js';
import { ruleFor } from '../rule-for.js';

const OUTLIVES = '`{{value}}` is part of `{{lock}}` and outlives its lock:';

export default ruleFor(ownership, {
  name: 'no-resource-escape',
  description: 'Disallow protected data from outliving its lock',
  hasSuggestions: true,
  messages: {
    returned: `${OUTLIVES} it is returned{{holder}}{{route}}. {{remedy}}`,
    thrown: `${OUTLIVES} it is thrown{{holder}}{{route}}. {{remedy}}`,
    yielded: `${OUTLIVES} it is yielded{{holder}} to a consumer that may keep it{{route}}. {{remedy}}`,
    stored: `${OUTLIVES} it is stored{{holder}} in \`{{other}}\`{{route}}. {{remedy}}`,
    kept: `${OUTLIVES} it is kept{{holder}}{{route}}, and used after the release ({{other}}). {{remedy}}`,
    consumed: `${OUTLIVES} \`{{other}}\` takes ownership of it{{holder}}{{route}}. Take it out of the vault first, or pass a copy.`,
    otherVault: `${OUTLIVES} it is also stored{{holder}} in \`{{other}}\`{{route}}. Take it out of the first vault, or store a copy.`,
    unfinished: `${OUTLIVES} work that starts here uses it{{holder}} and may not have finished when the lock is given up{{route}}. Await that work under the lock, or give it a copy.`,
    acrossWait:
      '`{{value}}` is part of `{{lock}}` and was read before `waitUntil` gave the lock up ({{other}}), so others may have changed or removed it. Read it from the guard again.',
    copy: 'Use a deep copy.',
    await: 'Await it under the lock.',
  },
});
