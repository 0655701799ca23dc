import { ownership } from '../analysis/ownership/pass.js';
import { ruleFor } from '../rule-for.js';

const OUTLIVES = '`{{value}}`, the guard of `{{lock}}`, outlives its scope:';
const REMEDY = 'Read what is needed under the lock, and let the guard go.';

export default ruleFor(ownership, {
  name: 'no-guard-escape',
  description: 'Disallow a guard from being copied or outliving its scope',
  hasSuggestions: true,
  messages: {
    copied:
      '`{{value}}`, the guard of `{{lock}}`, is copied to `{{other}}`. A guard has one name, which `using` releases: use `{{value}}` itself.',
    returned: `${OUTLIVES} it is returned{{holder}}{{route}}, by which time it is released. To hand a lock over, return the result of \`lock()\` directly, or keep it and all that it depends on in a DisposableStack and \`move()\` that.`,
    thrown: `${OUTLIVES} it is thrown{{holder}}{{route}}. ${REMEDY}`,
    yielded: `${OUTLIVES} it is yielded{{holder}} to a consumer that may keep it{{route}}. ${REMEDY}`,
    stored: `${OUTLIVES} it is stored{{holder}} in \`{{other}}\`{{route}}. ${REMEDY}`,
    kept: `${OUTLIVES} it is kept{{holder}}{{route}}, and used after the release ({{other}}). ${REMEDY}`,
    unfinished: `${OUTLIVES} work that starts here uses it{{holder}} and may not have finished at the release{{route}}. Await that work under the lock, or let it take the lock itself.`,
    await: 'Await it under the lock.',
  },
});
