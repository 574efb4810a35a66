-- Shares the runs of `plumage.every` among processes, through one document in a collection:
--   _id         the schedule's name
--   last        when the latest finished run was due
--   holder      a new ObjectId for each run. A process takes a turn by replacing the one that it has read
--   held_until  until when the run under way is its holder's, who keeps moving this on
local core = require "plumage.core"
local errors = require "plumage.errors"
local options = require "plumage.options"

local DEFAULT_LEASE, RENEWALS_PER_LEASE = 10, 3

---@param milliseconds number
---@return any
local function date(milliseconds) return core.date(math.floor(milliseconds)) end

---@param seconds number
---@param settings plumage.EveryOptions
---@return plumage.Turns
return function(seconds, settings)
  local collection, name, lease = settings.collection, settings.name, settings.lease or DEFAULT_LEASE
  if not (collection and collection.update_one and name) then
    options.fail "To run once among processes, plumage.every needs a name, and a collection from db:collection"
  end
  ---@cast collection plumage.Collection
  if not (lease >= 0.1 and lease <= 86400) then
    options.fail "The lease of plumage.every is from 0.1 to 86400 seconds"
  end
  local interval = seconds * 1000

  ---@type any, number
  local holder, due

  ---@param expected any The holder that the document must have.
  ---@param fields table
  ---@param held_until? any What its `held_until` must be.
  ---@return boolean changed
  local function change(expected, fields, held_until)
    local filter = { _id = name, holder = expected, held_until = held_until }
    return collection:update_one(filter, { ["$set"] = fields }).matched_count == 1
  end

  local function create()
    local document = { _id = name, last = date(core.now_ms()), holder = core.object_id(), held_until = date(0) }
    local ok, err = pcall(collection.insert_one, collection, document)
    if not ok and not errors.is(err, "Conflict") then error(err, 0) end
  end

  local function take()
    local seen = collection:find_one { _id = name }
    if not seen then
      create()
      return 0
    end
    local time, last = core.now_ms(), seen.last.ms
    local pause = math.max(last + interval, seen.held_until.ms) - time
    if pause > 0 then return math.min(pause / 1000, seconds) end
    holder, due = core.object_id(), last + interval
    local is_taken = change(seen.holder, { holder = holder, held_until = date(time + lease * 1000) }, seen.held_until)
    if not is_taken then return 0 end
  end

  ---The turns that passed during the run, or while no process was there, are skipped.
  local function finish()
    local skipped = math.max(0, math.floor((core.now_ms() - due) / interval))
    change(holder, { last = date(due + interval * skipped), held_until = date(0) })
  end

  return {
    take = take,
    renew_every = lease / RENEWALS_PER_LEASE,
    renew = function() return change(holder, { held_until = date(core.now_ms() + lease * 1000) }) end,
    give_up = function() change(holder, { held_until = date(0) }) end,
    finish = finish,
  }
end
