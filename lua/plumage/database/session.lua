-- A session, and its transactions. They retry as MongoDB's "Convenient API for Transactions" specifies.
local Transaction = require "plumage.database.transaction"
local call_options = require "plumage.database.call_options"
local cancellation = require "plumage.task.cancellation"
local check_colons = require "plumage.database.colon"
local compat = require "plumage.compat"
local core = require "plumage.core"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local store = require "plumage.database.store"
local task = require "plumage.task"

---@class (partial) plumage.Session
---@field db plumage.Database
local Session = { __name = "plumage.session" }
Session.__index = Session

---@class plumage.TransactionOptions
---@field readConcern? table
---@field writeConcern? table
---@field maxCommitTimeMS? integer
---@field timeout? number Seconds after which it stops retrying.

local OPTIONS = { readConcern = "table", writeConcern = "table", maxCommitTimeMS = "count", timeout = "number" }
local DEFAULT_TIMEOUT, FIRST_BACKOFF, LONGEST_BACKOFF = 120, 0.005, 0.5
local MAX_TIME_EXPIRED = 50

---@param db plumage.Database
---@return plumage.Session
function Session.new(db) return setmetatable(store.new_session(db), Session) end

---@param session plumage.Session
---@param call function
---@param settings? table
---@return boolean ok
---@return any error
local function control(session, call, settings)
  local ok, err = pcall(store.perform, session.db, call, true, "", session, settings)
  return ok, err
end

---Exponential backoff with jitter, so that transactions that conflicted do not conflict again.
---@param attempt integer
local function back_off(attempt)
  local jitter = core.clock() * 1e6 % 1000 / 1000
  task.sleep(jitter * math.min(FIRST_BACKOFF * 1.5 ^ attempt, LONGEST_BACKOFF))
end

---@param session plumage.Session
---@param deadline number
---@return boolean ok
---@return any error
local function commit(session, deadline)
  for attempt = 0, math.huge do
    local ok, err = control(session, core.driver.commit)
    local cause = origin.of(err)
    if ok or not cause.unknown_commit or cause.database_code == MAX_TIME_EXPIRED or core.clock() > deadline then
      return ok, err
    end
    back_off(attempt --[[@as integer]])
  end
  return false
end

---Restores the scope before it allocates, as memory may have run out.
---@param scope plumage.Scope
---@param outer plumage.Transaction?
---@param round plumage.Round?
---@param ... any
---@return table
local function leave(scope, outer, round, ...)
  scope.transaction, scope.round = outer, round
  return compat.pack(...)
end

---Runs the body with the transaction in scope. Meanwhile it is outside any batch, whose other loads must not join the
---transaction.
---@param transaction plumage.Transaction
---@param body function
---@return table outcome As from pcall.
local function run_inside(transaction, body)
  local scope = task.scope()
  local outer, round = rawget(scope, "transaction"), scope.round
  scope.transaction, scope.round = transaction, nil
  return leave(scope, outer, round, xpcall(body, origin.trace, transaction.session))
end

---Commits, or else rolls back.
---@param session plumage.Session
---@param outcome table Of the transaction's body.
---@param deadline number
---@return table outcome
local function conclude(session, outcome, deadline)
  if outcome[1] then
    local ok, err = commit(session, deadline)
    if ok then return outcome end
    outcome = { false, err }
  end
  local ok, err = control(session, core.driver.abort)
  if origin.is_out_of_memory(err) then error(err, 0) end
  -- If even the abort cannot run, as when the job queue is full, ending the session rolls the transaction back.
  if not ok then store.end_session(session) end
  return outcome
end

---@param session plumage.Session
---@param transaction plumage.Transaction
---@param body function
---@param settings table
---@param deadline number
---@return table outcome As from pcall.
local function attempt_once(session, transaction, body, settings, deadline)
  local concerns = {
    readConcern = settings.readConcern,
    writeConcern = settings.writeConcern,
    maxCommitTimeMS = settings.maxCommitTimeMS,
  }
  local ok, err = control(session, core.driver.begin, concerns)
  if not ok then return { false, err } end
  local outcome, scope = run_inside(transaction, body), task.scope()
  if outcome[1] then outcome = transaction.inner_failure or outcome end
  if outcome[1] then
    ok, err = pcall(cancellation.check, scope)
    if not ok then outcome = { false, err } end
  end
  return cancellation.shielded(scope, conclude, session, outcome, deadline)
end

---A transaction inside another is part of it. There are no savepoints, so its error fails the whole, even if caught.
---@param transaction plumage.Transaction
---@param body function
---@return any ...
local function join(transaction, body)
  local outcome = run_inside(transaction, body)
  if outcome[1] then return compat.unpack(outcome, 2, outcome.n) end
  transaction.inner_failure = transaction.inner_failure or outcome
  error(outcome[2], 0)
end

---Runs `body(session)` in a transaction, and returns what it returns. An error rolls it back, and is raised again.
---After a conflict or a failover the body runs again, so it must be safe to repeat.
---@param body fun(session: plumage.Session): any
---@param settings? plumage.TransactionOptions
---@return any ...
function Session:with_transaction(body, settings)
  options.check_type("What a transaction runs", body, "function")
  settings = options.check("transaction", settings, OPTIONS) --[[@as plumage.TransactionOptions]]
  call_options.check_concerns(settings)
  local scope = task.scope()
  local enclosing = store.transaction_in(self.db, scope)
  if enclosing then
    if enclosing.session == self then return join(enclosing, body) end
    options.fail "This task is in a transaction of another session on this database; db:transaction would join it"
  end
  if store.transaction_for(self.db, self) then options.fail "This session is in a transaction already" end

  local deadline, attempt = core.clock() + (settings.timeout or DEFAULT_TIMEOUT), 0
  while true do
    local transaction = Transaction.new(self, scope.transaction)
    store.enter_transaction(self, transaction)
    local finished, outcome = pcall(attempt_once, self, transaction, body, settings, deadline)
    if not finished then -- memory ran out, and a job that never ran may hold the session too
      store.end_session(self)
      collectgarbage()
    end
    store.leave_transaction(self) -- done last, since waking the lock's next holder may fail too
    if not finished then error(outcome, 0) end
    ---@cast outcome table
    if outcome[1] then
      cancellation.shielded(scope, transaction.committed, transaction)
      return compat.unpack(outcome, 2, outcome.n)
    end
    if not origin.of(outcome[2]).transient or core.clock() > deadline then error(outcome[2], 0) end
    back_off(attempt)
    attempt = attempt + 1
  end
end

---Ends the session. A transaction that is still open rolls back.
function Session:end_session() store.end_session(self) end

Session.__close = Session.end_session

check_colons(Session, "session")

return Session
