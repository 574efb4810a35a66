-- The hook `rate_limit`.
local Lock = require "plumage.task.lock"
local calls = require "plumage.service.calls"
local core = require "plumage.core"
local counters = require "plumage.hooks.rate_limit.counters"
local descriptions = require "plumage.service.descriptions"
local errors = require "plumage.errors"
local expiring = require "plumage.database.expiring"
local guards = require "plumage.service.guards"
local keys = require "plumage.hooks.rate_limit.keys"
local log = require "plumage.log"
local names = require "plumage.hooks.rate_limit.names"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local passes = require "plumage.auth.passes"
local spans = require "plumage.spans"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.RateLimitOptions
---@field max integer Calls in one window.
---@field window number|string Seconds, or a span such as "15m".
---@field key? fun(context: plumage.Context): any Whose calls count together; by default, those from one address.
---@field model? plumage.Collection Keeps the counts, for all processes.
---@field only_failures? boolean

local OPTIONS =
  { max = "count", window = "number|string", key = "function", model = "table", only_failures = "boolean" }

local RETRY_PAUSE, LONGEST_WAIT = 0.025, 5

---The calls of one key that are under way in this process, where only failures count.
---@class plumage.RateAttempts
---@field running integer Those that have been counted, and may yet be taken off.
---@field lock plumage.Lock Lets one at a time be counted, so that `running` misses none.

local function misplaced() origin.misuse "The 'rate_limit' hook can only be used as a 'before' or 'around' hook" end

---A strategy reads the user as the client would see them, but that is no call of the client's.
---@param params plumage.Params
---@return boolean
local function is_counted(params)
  if not params.provider then return false end
  local pass = passes.of(params)
  return not pass or pass.result ~= nil
end

---@param window plumage.RateWindow
local function refuse(window)
  local seconds = math.max(1, math.ceil((window.expiresAt.ms - core.now_ms()) / 1000))
  error(errors.TooManyRequests(("Too many requests: try again in %d s"):format(seconds), { retryAfter = seconds }))
end

---Counts a call as a failure, or refuses it. While calls that may yet succeed fill the window, it waits for them.
---@param attempts plumage.RateAttempts
---@param take fun(): boolean, plumage.RateWindow
---@return plumage.RateWindow
local function admit(attempts, take)
  local deadline = core.clock() + LONGEST_WAIT
  return attempts.lock:hold(function()
    while true do
      local may_clear = attempts.running > 0 and core.clock() < deadline
      local is_allowed, window = take()
      if is_allowed then return window end
      if not may_clear then refuse(window) end
      task.sleep(RETRY_PAUSE)
    end
  end)
end

---Runs a call that has been counted, and takes it off again unless it fails through the client's fault. Counting it
---only afterwards would let through any number of guesses that come at once.
---@param attempts plumage.RateAttempts
---@param give_back fun()
---@param run function
---@param context plumage.Context
local function settle(attempts, give_back, run, context)
  attempts.running = attempts.running + 1
  local ok, err = xpcall(run, origin.trace, context)
  if ok or origin.is_unexpected(err) then
    local given, failure = xpcall(give_back, origin.trace)
    if not given then log.error(failure, "rate_limit could not take back a count") end
  end
  attempts.running = attempts.running - 1
  if not ok then error(err, 0) end
end

---@param counter plumage.RateCounter
---@return fun(key: string, cost: integer, context: plumage.Context, next?: fun())
local function counting_failures(counter)
  ---@type table<string, plumage.RateAttempts>
  local by_key = setmetatable({}, { __mode = "v" })
  return function(key, cost, context, next)
    local attempts = by_key[key] or { running = 0, lock = Lock.new("A rate limit", 2 * LONGEST_WAIT) }
    by_key[key] = attempts
    local window = admit(attempts, function() return counter.take(key, cost) end)
    local function give_back() counter.give_back(key, cost, window) end
    if next then return settle(attempts, give_back, next, context) end
    calls.around_method(context, function(_, call) settle(attempts, give_back, call, context) end)
  end
end

---A before or around hook that refuses a client's calls beyond `max` in a window, with a 429.
---@param settings plumage.RateLimitOptions
---@return plumage.Hook
return function(settings)
  settings = options.check("rate_limit", settings, OPTIONS)
  local max, model, key_of, only_failures = settings.max, settings.model, settings.key, settings.only_failures
  if not (max and max > 0 and settings.window) then options.fail "rate_limit needs a 'max' from 1, and a 'window'" end
  local seconds = spans.lifetime("rate_limit option 'window'", settings.window or 0)
  local counter = model and counters.in_collection(max, seconds, expiring.check_model("rate_limit", model))
    or counters.in_memory(max, seconds)
  local count_failure = only_failures and counting_failures(counter)
  local name_of

  local function rate_limit(context, next)
    if context.type ~= "before" and not next then misplaced() end
    if not is_counted(context.params) then return next and next() end
    local hook = key_of -- errors/place.lua looks for this name
    local key = (name_of and name_of(context) or "") .. keys.text(hook and hook(context))
    local cost = context.method == "create" and values.is_array(context.data) and math.max(#context.data, 1) or 1
    if count_failure then return count_failure(key, cost, context, next) end
    local is_allowed, window = counter.take(key, cost)
    if not is_allowed then refuse(window) end
    if next then next() end
  end

  if model then
    local what = only_failures and "failures" or "calls"
    name_of = names.attach(rate_limit, ("%d %s/%gs"):format(max, what, seconds))
  end
  return descriptions.attach(guards.never_after(rate_limit, misplaced), { errors = { 429 } })
end
