import { BasicVault, Vault } from 'vaultsafe';
import { DogAction } from './dog-action.js';
import { Timeline } from './timeline.js';

const DOGS = ['Fido', 'Muffie', 'Rex'] as const;
const DEEDS = ['wakes up', 'barks', 'digs a hole', 'chases a squirrel', 'eats', 'falls asleep'] as const;

/** How long a dog dawdles before it reports, which decides how the dogs interleave. */
export type Dawdle = () => Promise<void>;

/** The dogs overwrite one value. Gives the action that was reported last. */
export async function keepLastAction(dawdle: Dawdle): Promise<DogAction | undefined> {
  await using last = new BasicVault<DogAction | undefined>(undefined, { name: 'last action' });
  await letTheDogsOut(dawdle, (action) => last.set(action));
  return await last.get();
}

/** The dogs add to one sorted collection. Gives every action, earliest first. */
export async function keepEveryAction(dawdle: Dawdle): Promise<DogAction[]> {
  await using timeline = new Vault(new Timeline(), { name: 'timeline' });
  await letTheDogsOut(dawdle, async (action) => {
    using guard = await timeline.lock();
    guard.value.add(action);
  });
  using guard = await timeline.lock();
  return guard.value.toArray();
}

async function letTheDogsOut(dawdle: Dawdle, report: (action: DogAction) => Promise<void>): Promise<void> {
  await Promise.all(
    DOGS.map(async (dog) => {
      for (const deed of DEEDS) {
        const action = new DogAction(dog, deed);
        await dawdle();
        await report(action);
      }
    }),
  );
}
