import { createHash } from 'node:crypto';
import { errorText } from '../error-code.js';
import { TURN } from '../waiting.js';
import type { RedisClient } from './client.js';

/** How many milliseconds the server remembers a release, so that it can tell a resent one from a lost lock. */
export const RECEIPT_LIFETIME = 60_000;

/** What the script answers to a release. */
export const Released = { no: 0, yes: 1, andKeptThePlace: 2 } as const;

/*
 * A vault is one hash with the fields `value`, `fence`, `turn` (when the current turn ends) and `queue`. The queue is a
 * list of entries `token mode state expiry;` in order of arrival. The lock belongs to its first entry and, if that is a
 * reader, to the readers straight behind it. A token is its client's address, a dot and a number.
 *
 *   state  meaning
 *   q      queued
 *   t      told, through its client's channel, that the lock is its to take
 *   h      holding: it has been given the value
 *   k      released, and keeping the first place for its client's next write until the turn ends or it leaves
 *   n      next behind a kept place, and told to look when the turn ends, in case that client has gone
 *
 * An entry past its expiry, by the server's clock, no longer exists. ioredis sends a command again when the connection
 * drops before the reply, so each operation is safe to repeat.
 * Releases of the package that run side by side share this layout.
 */
const SOURCE = `
local vault, operation, token, argument, mode = KEYS[1], ARGV[1], ARGV[2], ARGV[3], ARGV[4]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local stored = redis.call('HMGET', vault, 'queue', 'fence', 'turn')
local turn = tonumber(stored[3]) or 0
local acquires = operation == 'wait' or operation == 'try'

local function digits(number) return string.format('%.0f', number) end
local function address(id) return string.match(id, '^[^.]+') end

local function next_fence()
  return digits(math.max((tonumber(stored[2]) or 0) + 1, time[1] * 1000000 + time[2]))
end

local function release(entries, answer)
  if argument then redis.call('HSET', vault, 'queue', entries, 'value', argument)
  else redis.call('HSET', vault, 'queue', entries) end
  redis.call('SET', KEYS[2], token, 'PX', '${RECEIPT_LIFETIME}')
  return answer
end

-- Most calls change the first entry and wake nobody, so they need not take the queue apart.
local first, first_mode, first_state, first_expiry, rest = string.match(stored[1] or '', '^(%S+) (%a) (%a) (%d+);(.*)')
local first_lives = first and tonumber(first_expiry) > now
if acquires and mode == 'w' then
  local resumes = first_lives and first_state == 'k' and address(first) == address(token)
    and not string.find(rest, token .. ' ', 1, true)
  if resumes or not first then
    local fence, entries = next_fence(), token .. ' w h ' .. digits(now + argument) .. ';' .. (rest or '')
    redis.call('HSET', vault, 'queue', entries, 'fence', fence, 'turn', resumes and stored[3] or digits(now + ${TURN}))
    return { fence, redis.call('HGET', vault, 'value') }
  end
elseif operation == 'release' and first_lives and first == token and first_state == 'h' then
  if rest == '' then return release('', ${Released.yes}) end
  if first_mode == 'w' and turn > now and tonumber(string.match(rest, '^%S+ %a n (%d+);') or 0) > now then
    return release(token .. ' w k ' .. stored[3] .. ';' .. rest, ${Released.andKeptThePlace})
  end
end

local queue, mine = {}, nil
for id, wants, state, expiry in string.gmatch(stored[1] or '', '(%S+) (%a) (%a) (%d+);') do
  if tonumber(expiry) > now then
    local entry = { token = id, mode = wants, state = state, expiry = expiry }
    queue[#queue + 1] = entry
    if id == token then mine = entry end
  end
end
if #queue == 1 and queue[1].state == 'k' then queue, mine = {}, nil end

local function may_hold(place)
  return queue[place] and (place == 1 or (queue[1].mode == 'r' and queue[place].mode == 'r'))
end

local function leave()
  for place, entry in ipairs(queue) do
    if entry == mine then table.remove(queue, place) end
  end
end

-- A waiter that nobody listens for is dropped: it is dead, or will queue again. A cluster counts the listeners of one
-- node only, so the addresses of its clients are marked.
local function tell(place, state)
  local entry = queue[place]
  entry.state = state
  local listeners = redis.pcall('PUBLISH', 'vaultsafe:' .. address(entry.token), entry.token)
  if listeners ~= 0 or string.sub(entry.token, 1, 1) == 'c' then return true end
  table.remove(queue, place)
  return false
end

-- Tells those who may now hold the lock, and says whether the caller is among them.
local function advance()
  if queue[1] and queue[1].state == 'k' then
    while queue[2] and queue[2] ~= mine and queue[2].state ~= 'n' do tell(2, 'n') end
    if queue[2] and queue[2] == mine then mine.state = 'n' end
    if not queue[2] then queue[1] = nil end
    return false
  end
  local place, is_mine = 1, false
  while may_hold(place) do
    local entry = queue[place]
    is_mine = is_mine or entry == mine
    if entry == mine or entry.state == 't' or entry.state == 'h' or tell(place, 't') then place = place + 1 end
  end
  return is_mine
end

local function joined()
  local entries = {}
  for place, entry in ipairs(queue) do
    entries[place] = entry.token .. ' ' .. entry.mode .. ' ' .. entry.state .. ' ' .. entry.expiry .. ';'
  end
  return table.concat(entries)
end

local function save(...) redis.call('HSET', vault, 'queue', joined(), ...) end

if acquires then
  if not mine then
    mine = { token = token, mode = mode, state = 'q' }
    queue[#queue + 1] = mine
  end
  mine.expiry = digits(now + argument)
  if advance() then
    local fence = stored[2] or '0'
    if mine.state ~= 'h' and mode == 'w' then fence, turn = next_fence(), now + ${TURN} end
    mine.state = 'h'
    save('fence', fence, 'turn', digits(turn))
    return { fence, redis.call('HGET', vault, 'value') }
  end
  local soonest = mine.state == 'n' and turn > now and turn or math.huge
  for _, entry in ipairs(queue) do
    if entry.state ~= 'k' then soonest = math.min(soonest, entry.expiry) end
  end
  if operation == 'try' then
    leave()
    advance()
  end
  save()
  return soonest - now
end

if operation == 'leave' then
  if not mine then return 0 end
  -- A server that is out of memory lets a script write once it has deleted something.
  redis.call('HDEL', vault, 'queue')
  leave()
  advance()
  save()
  return 1
end

if not mine or mine.state ~= 'h' then
  return (operation == 'release' and redis.call('GET', KEYS[2]) == token) and 1 or 0
end

if operation == 'renew' then
  mine.expiry = digits(now + argument)
  save()
  return 1
end

if mine.mode == 'w' and queue[2] and turn > now then
  mine.state, mine.expiry = 'k', digits(turn)
else
  leave()
end
advance()
return release(joined(), queue[1] == mine and ${Released.andKeptThePlace} or ${Released.yes})
`;

const SHA = createHash('sha1').update(SOURCE).digest('hex');

/** Runs the script. A server forgets scripts when it restarts, so it is sent whole when the server asks. */
export async function runScript(client: RedisClient, keys: readonly string[], ...values: string[]): Promise<unknown> {
  try {
    return await client.evalsha(SHA, keys.length, ...keys, ...values);
  } catch (error) {
    if (!errorText(error).startsWith('NOSCRIPT')) throw error;
    return client.eval(SOURCE, keys.length, ...keys, ...values);
  }
}
