import { deadlocks } from '../analysis/locks/checks/deadlocks.js';
import { ruleFor } from '../rule-for.js';

export default ruleFor(deadlocks, {
  name: 'lock-order',
  description: 'Require locks to be taken in one order everywhere',
  messages: {
    cycle:
      'These locks are taken in conflicting orders, so tasks can wait for each other for ever. Here: {{here}}. Elsewhere: {{elsewhere}}. Take them in one order everywhere.',
    instances:
      '`{{wanted}}` is waited for while `{{held}}` is held ({{taken}}): {{route}}. They are two of a kind, so a call with the two swapped deadlocks with this one. {{remedy}}',
    keys: '`{{wanted}}` is waited for while `{{held}}` is held ({{taken}}): {{route}}. A task with the keys swapped deadlocks with this one, and equal keys deadlock at once. {{remedy}}',
    collected:
      'This loop waits for each `{{wanted}}` while it holds the earlier ones, so two calls with lists in different orders deadlock. Take them with `lockAll`.',
    lockAll:
      '`{{wanted}}` is waited for while `{{held}}` is held ({{taken}}): {{route}}. `lockAll` takes both in an order of its own ({{together}}), which may be the opposite. Use `lockAll` here too.',
  },
});
