import { usingPass } from '../analysis/using/using-pass.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(usingPass, {
  name: 'require-using',
  description: 'Require every guard to be bound by `using`',
  fixable: true,
  hasSuggestions: true,
  messages: {
    unbound:
      'The guard from `{{source}}` is not bound by `{{binder}}`, so no scope releases it. Write `{{binder}} guard = …` for each lock, or call `withLock` or `lockAll`.',
    unboundItems:
      'Each item of `{{source}}` is a guard that no scope releases. Take them one at a time with `for ({{binder}} item of …)`.',
    dropped: 'The guard from `{{source}}` is dropped, so its lock is never released. Bind it with `{{binder}}`.',
    notAwaited: '`{{source}}` gives a promise, so the lock is not held here and is never released. Add `await`.',
    notAwaitUsing:
      'The guard from `{{source}}` is released asynchronously, which `using` cannot do. Write `await using`.',
    untested:
      '`{{source}}` gives undefined when the lock is busy, and nothing tests for that, so what follows may run unlocked. Test the guard first.',
    looseStack:
      'The guard from `{{source}}` goes on a stack that no scope disposes. Declare the stack with `using` or `await using`.',
    notDisposed:
      'The guard from `{{source}}` goes to a `@scoped` class that never disposes it. Release it in the dispose method of that class.',
    mayLeak:
      'The guard from `{{source}}` leaks if a later argument fails. Collect the guards in a `using` DisposableStack, and `move()` it into the wrapper.',
    lostByCaller:
      'The guard from `{{source}}` is returned to a caller that does not know it for a guard, so nothing releases it. Bind it here with `{{binder}}`, or take several with `lockAll`.',
    bind: 'Bind the guard with `{{binder}}`.',
    addAwait: 'Add `await`.',
  },
});
