const FRAMES_SHOWN = 6;
/** At most this many frames of our own lie above the caller's. */
const OWN_FRAMES = 12;

function frames(): string[] {
  const limit = Error.stackTraceLimit;
  // Reflect.set does not throw where the intrinsics are frozen.
  Reflect.set(Error, 'stackTraceLimit', OWN_FRAMES + FRAMES_SHOWN);
  const { stack } = new Error();
  Reflect.set(Error, 'stackTraceLimit', limit);
  return typeof stack === 'string' ? stack.split('\n').slice(1) : [];
}

/**
 * The stack of the code that asked for a lock, without this package's frames unless it is bundled with them. It is text
 * from the start, since an unformatted stack keeps its frames' objects alive, and with them perhaps a leaked guard.
 */
export function callSite(): string {
  const all = frames();
  const root = /(?:\(|at )([^(]*[\\/])node[\\/]call-site\.js/.exec(all[0] ?? '')?.[1];
  const isOurs = (frame: string): boolean => root !== undefined && frame.includes(root);
  // What lies above our last frame at the top may be a built-in that we called.
  const first = all.findIndex((frame) => !isOurs(frame) && !frame.endsWith('(<anonymous>)'));
  return (first < 0 ? [] : all.slice(first))
    .filter((frame) => !isOurs(frame) && !frame.includes('node:'))
    .slice(0, root === undefined ? undefined : FRAMES_SHOWN)
    .join('\n');
}
