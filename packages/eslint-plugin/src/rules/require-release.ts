import { missingReleases } from '../analysis/locks/checks/require-release.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(missingReleases, {
  name: 'require-release',
  description: "Require another library's lock to be released exactly once on every path",
  hasSuggestions: true,
  messages: {
    never: '`{{lock}}` is never released, so every later task waits for ever. Release it in a `finally`.',
    onThrow: '`{{lock}}` stays held if `{{what}}` ({{place}}) throws. Release it in a `finally`.',
    onExit: '`{{lock}}` stays held after the `{{what}}` at {{place}}. Release it in a `finally`.',
    atEnd: '`{{lock}}` is released on some paths only, and stays held on another. Release it in a `finally`.',
    inLoop: '`{{lock}}` can still be held when the loop at {{place}} goes round. Release it in a `finally`.',
    onRejection: '`{{lock}}` stays held if this promise rejects. Release it with `finally` instead of `then`.',
    onFulfilment: '`{{lock}}` stays held unless this promise rejects. Release it with `finally` instead of `catch`.',
    inCallback:
      '`{{lock}}` is released here, and again by `{{what}}` when its callback ends, which lets two holders in. Remove this release.',
    twice:
      '`{{lock}}` may already have been released ({{place}}), and another task may hold it by now. Release it once, in a `finally`.',
    unsettled:
      'The `finally` releases `{{lock}}` before `{{what}}` has settled, so that work runs without the lock. Use `return await`.',
    useFinally: 'Release in a `finally`.',
    addAwait: 'Await the result.',
  },
});
