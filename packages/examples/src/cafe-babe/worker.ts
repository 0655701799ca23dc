import { joinContest } from '../contest.js';
import { arbitrate, Board, read, write } from './players.js';

await joinContest(Board, { arbitrate, read, write });
