-- Lets a busy worker send the answers of one turn of its loop together, as the built-in server does. Running the
-- requests one after another, and then their writes, takes an eighth less time than alternating between the two.
local task = require "plumage.task"

local turn = {}

-- Waiting costs a timer, which a turn with few answers does not repay. After one, SENT_ALONE answers do not wait.
local FEWEST_TOGETHER, SENT_ALONE = 4, 64

-- Beyond lua_max_running_timers, nginx drops the timer that would end the wait.
local LONGEST_WAIT = 0.01

---@type any
local waiters
local alone, ended_at = SENT_ALONE, 0.0

local function wake_all()
  ended_at = ngx.now()
  local count = -waiters:count()
  if count > 0 then waiters:post(count) end
  if count < FEWEST_TOGETHER then alone = SENT_ALONE end
end

---Sleeps until the other requests that nginx found ready in this turn have run, if there have been several of late.
function turn.await_end()
  if alone > 0 then
    alone = alone - 1
    return
  end
  -- A request that a signal has woken runs after the timer, and would wait for the whole of the next turn.
  if ngx.now() == ended_at or not task.can_sleep(task.scope()) then return end
  waiters = waiters or assert(require("ngx.semaphore").new())
  local will_wake = waiters:count() < 0 or ngx.timer.at(0, wake_all)
  if not (will_wake and waiters:wait(LONGEST_WAIT)) then alone = SENT_ALONE end
end

return turn
