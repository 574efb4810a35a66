-- `db:migrate`: runs the files of a folder that have not run, and records each in a collection.
-- On the embedded store a migration and its record are one transaction. MongoDB allows few changes of schema in one, so
-- there a process holds a lease while it migrates.
local core = require "plumage.core"
local errors = require "plumage.errors"
local files = require "plumage.core.files"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local shared_turns = require "plumage.task.shared_turns"
local store = require "plumage.database.store"
local task = require "plumage.task"

local migrations = {}

local COLLECTION, LEASE = "plumage_migrations", "lease"
local SECONDS_BETWEEN_TRIES = 0.1

---@class plumage.MigrateOptions
---@field on_done? fun(name: string) Is told of each migration that this call has run.

---Numbers count by their value, so that 2 comes before 10.
---@param name string
---@return string
local function sort_key(name)
  return name:gsub("%d+", function(digits) return ("0"):rep(32 - #digits) .. digits end) .. "\0" .. name
end

---@param folder string
---@return string[]
local function names_in(folder)
  local listing, reason = files.list(folder)
  if not listing then options.fail("Cannot read the migrations in %s: %s", folder, reason) end
  local names = {}
  for name in tostring(listing):gmatch "%Z+" do
    if name:find "^[^.].*%.lua$" then names[#names + 1] = name end
  end
  table.sort(names, function(a, b) return sort_key(a) < sort_key(b) end)
  return names
end

---@param db plumage.Database
---@param name string
---@return boolean
local function has_run(db, name)
  return db:collection(COLLECTION):find_one({ _id = name }, { readPreference = "primary" }) ~= nil
end

---Runs the migration, unless another process has run it meanwhile.
---@param db plumage.Database
---@param path string
---@param name string
---@return boolean ran
local function apply(db, path, name)
  if has_run(db, name) then return false end
  local chunk, problem = loadfile(path, "t")
  if not chunk then error(problem, 0) end
  local body = chunk()
  if type(body) ~= "function" then error("it must return a function, which is given the database", 0) end
  body(db)
  db:collection(COLLECTION):insert_one { _id = name, ran_at = core.date() }
  return true
end

---@param db plumage.Database
---@param path string
---@param name string
---@return boolean? ran Nil if another process has the lock.
local function try_in_transaction(db, path, name)
  local has_begun = false
  local ok, outcome = pcall(db.transaction, db, function()
    has_begun = true
    assert(store.transaction_for(db)).is_embedded_only = true
    return apply(db, path, name)
  end)
  if ok then return outcome == true end
  if has_begun or not errors.is(outcome, "Unavailable") then error(outcome, 0) end
end

---Runs the migration as a task, so that its lease can be renewed meanwhile.
---@param turns plumage.Turns
---@param ... any As for `apply`.
---@return boolean ran
local function apply_and_renew(turns, ...)
  if ngx and not task.can_sleep(task.scope()) then return apply(...) end
  local run = task.spawn(xpcall, apply, origin.trace, ...)
  local waited, err = pcall(function()
    while not task.join(run, turns.renew_every) do
      local reached, is_held = pcall(assert(turns.renew))
      if reached and not is_held then error("it lost its lease to another process", 0) end
    end
  end)
  if not waited then
    run:cancel()
    error(err, 0)
  end
  local ok, outcome = run:wait()
  if not ok then error(outcome, 0) end
  return outcome
end

---@param db plumage.Database
---@param path string
---@param name string
---@return boolean? ran Nil if another process has the lease.
local function try_with_lease(db, path, name)
  local turns = shared_turns(0, { collection = db:collection(COLLECTION), name = LEASE })
  if turns.take() then return nil end
  local ok, outcome = pcall(apply_and_renew, turns, db, path, name)
  local released, err = pcall(assert(turns.give_up))
  if not ok then error(outcome, 0) end
  if not released then log.error(err, "db:migrate could not give up its lease") end
  return outcome
end

---@param db plumage.Database
---@param path string
---@param name string
---@return boolean ran
local function run_once(db, path, name)
  local try = db.kind == "embedded" and try_in_transaction or try_with_lease
  while true do
    local ok, outcome = xpcall(try, origin.trace, db, path, name)
    if errors.is(outcome, "Cancelled") then error(outcome, 0) end
    if not ok then
      local message = ("The migration %s failed: %s"):format(name, (origin.describe(outcome)))
      error(origin.internal(errors.GeneralError(message, { migration = name })))
    end
    if outcome ~= nil then return outcome end
    task.sleep(SECONDS_BETWEEN_TRIES)
  end
end

---@param db plumage.Database
---@param folder string
---@param given? plumage.MigrateOptions
---@return string[]
function migrations.run(db, folder, given)
  options.check_type("What db:migrate takes", folder, "string")
  local listener = options.check("db:migrate", given, { on_done = "function" }).on_done
  if store.transaction_for(db) then options.fail "Call db:migrate outside any transaction" end
  local ran = {}
  for _, name in ipairs(names_in(folder)) do
    if not has_run(db, name) and run_once(db, (folder:gsub("/*$", "/", 1)) .. name, name) then
      ran[#ran + 1] = name
      if listener then listener(name) end
    end
  end
  return ran
end

return migrations
