/// <reference lib="dom" />
import type { Orders } from '../premises.js';
import { work } from '../work.js';

addEventListener('message', ({ data }: MessageEvent<Orders>) => {
  work(data).then(() => {
    postMessage('done');
  }, reportError);
});
