-- The threads that run transfers, and how a task learns that its transfer is done. No worker of the pool takes part.
local cancellation = require "plumage.task.cancellation"
local core = require "plumage.core"
local loop = require "plumage.task.loop"
local native = require "plumage.core.client"
local task = require "plumage.task"

local multis = {}

local clock = core.clock
local is_nginx = ngx and ngx.get_phase

-- libcurl blocks its thread while an SMTP server considers a mail. So mails have several threads, apart from requests.
local MOST_THREADS = { request = 1, mail = 8 }

-- nginx cannot watch a descriptor for Lua, so a timer looks instead. It pauses for a share of the time since a transfer
-- last began or ended, up to a limit.
local PAUSE_SHARE, LONGEST_PAUSE = 1 / 16, 0.02

---A multi with those who wait for it. It does not hold their transfers, so the collector cancels the transfer of a
---thread that nginx has killed.
---@class plumage.WatchedMulti: plumage.Watcher
---@field multi plumage.Multi
---@field signals table<integer, plumage.Signal> By ticket.
---@field count integer How many signals there are.
---@field collected integer|false A ticket that is yet to be signalled. It stays here if that fails for lack of memory.
---@field changed_at number When a transfer last began or ended.
---@field timer_set_at? number While nginx's timer is pending.
---@field pause? plumage.Signal What nginx's timer waits on, while it runs.

---@type table<string, plumage.WatchedMulti[]>
local by_kind = { request = {}, mail = {} }
local last_ticket = 0

---@param watched plumage.WatchedMulti
local function wake_finished(watched)
  if watched.multi:was_forked() then
    watched.signals, watched.count = {}, 0
  end
  watched.collected = watched.collected or watched.multi:collect() or false
  while watched.collected do
    local signal = watched.signals[watched.collected]
    if signal then
      signal:notify()
      watched.signals[watched.collected], watched.count, watched.changed_at = nil, watched.count - 1, clock()
    end
    watched.collected = watched.multi:collect() or false
  end
  if watched.count == 0 and not is_nginx then loop.unwatch(watched) end
end

---@param watched plumage.WatchedMulti
local function watch_from_timer(_, watched)
  watched.timer_set_at = nil
  if watched.pause then return end
  while watched.count > 0 do
    watched.pause = task.signal()
    watched.pause:wait(math.min((clock() - watched.changed_at) * PAUSE_SHARE, LONGEST_PAUSE))
    wake_finished(watched)
  end
  watched.pause = nil
end

---Makes nginx's timer look now. A timer that has not fired after a second has been dropped, so another is set.
---@param watched plumage.WatchedMulti
local function hurry_timer(watched)
  if watched.pause then return watched.pause:notify() end
  if watched.timer_set_at and clock() < watched.timer_set_at + 1 then return end
  watched.timer_set_at = clock()
  ngx.timer.at(0, watch_from_timer, watched)
end

---@return plumage.WatchedMulti
local function new_multi()
  local multi = native.multi()
  local watched =
    { multi = multi, descriptor = multi:descriptor(), signals = {}, count = 0, changed_at = 0, collected = false }
  function watched.on_ready() wake_finished(watched) end
  function watched.timeout() return (watched.count == 0 or watched.collected or multi:was_forked()) and 0 or nil end
  return watched
end

---The multi with the least to do. A thread starts only when all the others are busy.
---@param kind "request"|"mail"
---@return plumage.WatchedMulti
local function choose(kind)
  if by_kind[kind][1] and by_kind[kind][1].multi:was_forked() then by_kind[kind] = {} end
  local list = by_kind[kind]
  local best
  for _, watched in ipairs(list) do
    if not best or watched.count < best.count then best = watched end
  end
  if best and (best.count == 0 or #list == MOST_THREADS[kind]) then return best end
  list[#list + 1] = new_multi()
  return list[#list]
end

---Starts a transfer. The signal is notified when it is done.
---@param settings plumage.TransferSettings
---@return plumage.Transfer, plumage.Signal, plumage.WatchedMulti
function multis.start(settings)
  cancellation.check(task.scope())
  local watched, signal = choose(settings.method and "request" or "mail"), task.signal()
  if watched.count == 0 and not is_nginx then loop.watch(watched) end
  last_ticket = last_ticket % 0x7FFFFFFF + 1
  local transfer = watched.multi:start(settings, last_ticket)
  watched.signals[last_ticket] = signal
  watched.count, watched.changed_at = watched.count + 1, clock()
  if is_nginx and task.can_sleep(task.scope()) then hurry_timer(watched) end
  return transfer, signal, watched
end

---Waits for a transfer's signal, for at most so many seconds. Where nothing else can look for the end, this does.
---@param watched plumage.WatchedMulti
---@param signal plumage.Signal
---@param seconds number
function multis.wait(watched, signal, seconds)
  local scope = task.scope()
  if is_nginx and not task.can_sleep(scope) then
    core.poll({ watched.descriptor }, 1, seconds, {})
  elseif cancellation.wait(scope, signal, seconds) or watched.pause then
    return
  end
  wake_finished(watched)
end

return multis
