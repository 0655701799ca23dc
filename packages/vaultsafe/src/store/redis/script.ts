import { createHash } from 'node:crypto';
import { errorText } from '../error-code.js';
import type { RedisClient } from './client.js';

/** How many milliseconds the server remembers a release, so that it can tell a resent one from a lost lock. */
export const RECEIPT_LIFETIME = 60_000;

/*
 * A vault is one hash with the fields `value`, `fence` and `queue`. The queue is a list of entries
 * `token mode state expiry;` in order of arrival. The lock belongs to its first entry and, if that is a reader, to
 * the readers straight behind it.
 *
 *   state  meaning
 *   q      queued, or not yet told of its turn
 *   t      told of its turn, through the channel that its token names
 *   h      holding: it has been given the value
 *
 * An entry past its expiry, by the server's clock, no longer exists. ioredis sends a command again when the connection
 * drops before the reply, so each operation gives the same answer the second time.
 * Releases of the package that run side by side share this layout.
 */
const SOURCE = `
local vault, operation, token, argument = KEYS[1], ARGV[1], ARGV[2], ARGV[3]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local stored = redis.call('HMGET', vault, 'queue', 'fence')

local queue, mine = {}, nil
for id, mode, state, expiry in string.gmatch(stored[1] or '', '(%S+) (%a) (%a) (%d+);') do
  if tonumber(expiry) > now then
    local entry = { id, mode, state, expiry }
    queue[#queue + 1] = entry
    if id == token then mine = entry end
  end
end

local function has_turn(place)
  return queue[place] and (place == 1 or (queue[1][2] == 'r' and queue[place][2] == 'r'))
end

local function leave()
  for place, entry in ipairs(queue) do
    if entry == mine then table.remove(queue, place) end
  end
end

-- Tells those whose turn has come, and says whether the caller is among them. A waiter that nobody listens for is
-- dropped: it is dead, or will queue again. A cluster counts one node's listeners only, and its tokens say so.
local function advance()
  local place, my_turn = 1, false
  while has_turn(place) do
    local entry, heard = queue[place], true
    if entry == mine then
      my_turn = true
    elseif entry[3] == 'q' then
      entry[3] = 't'
      local listeners = redis.pcall('PUBLISH', 'vaultsafe:' .. string.match(entry[1], '^[^.]+'), entry[1])
      heard = listeners ~= 0 or string.sub(entry[1], 1, 1) == 'c'
    end
    if heard then place = place + 1 else table.remove(queue, place) end
  end
  return my_turn
end

local function save(...)
  local entries = {}
  for place, entry in ipairs(queue) do entries[place] = table.concat(entry, ' ') .. ';' end
  redis.call('HSET', vault, 'queue', table.concat(entries), ...)
end

if operation == 'wait' or operation == 'try' then
  if not mine then
    mine = { token, ARGV[4], 'q' }
    queue[#queue + 1] = mine
  end
  mine[4] = string.format('%.0f', now + argument)
  if advance() then
    local fence = stored[2] or '0'
    if mine[3] ~= 'h' and mine[2] == 'w' then
      fence = string.format('%.0f', math.max((tonumber(fence) or 0) + 1, time[1] * 1000000 + time[2]))
    end
    mine[3] = 'h'
    save('fence', fence)
    return { fence, redis.call('HGET', vault, 'value') }
  end
  local soonest = math.huge
  for _, entry in ipairs(queue) do soonest = math.min(soonest, entry[4] - now) end
  if operation == 'try' then leave() end
  save()
  return soonest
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

if not mine or mine[3] ~= 'h' then
  return (operation == 'release' and redis.call('GET', KEYS[2]) == token) and 1 or 0
end

if operation == 'renew' then
  mine[4] = string.format('%.0f', now + argument)
  save()
  return 1
end

leave()
advance()
if argument then save('value', argument) else save() end
redis.call('SET', KEYS[2], token, 'PX', '${RECEIPT_LIFETIME}')
return 1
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
