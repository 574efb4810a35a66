-- Collections in which Plumage keeps records of its own, each of which the store deletes at its `expiresAt`.
-- A store may be a minute late with that, so readers must test the date too.
local Collection = require "plumage.database.collection"
local core = require "plumage.core"
local options = require "plumage.options"
local store = require "plumage.database.store"

local expiring = {}

---@type table<plumage.Collection, boolean>
local indexed = setmetatable({}, { __mode = "k" })

---@param owner string Names the function that takes the option `model`.
---@param model any
---@return plumage.Collection
function expiring.check_model(owner, model)
  if not Collection.is(model) then options.fail("%s needs a collection as its 'model': db:collection(name)", owner) end
  return model
end

---Makes the indexes, once. Call it before a write, so that building an app touches no database.
---@param model plumage.Collection
---@param field? string Another field by which records are found.
function expiring.prepare(model, field)
  if indexed[model] then return end
  local transaction = store.transaction_for(model.db) -- in which MongoDB makes no index
  if transaction then
    return transaction:after_commit(function() expiring.prepare(model, field) end)
  end
  model:create_index({ expiresAt = 1 }, { expireAfterSeconds = 0 })
  if field then model:create_index { [field] = 1 } end
  indexed[model] = true
end

---The date so many seconds from now.
---@param seconds number
---@return plumage.Date
function expiring.after(seconds) return core.date(core.now_ms() + math.ceil(seconds * 1000)) end

---The condition on `expiresAt` that a record meets until it expires.
---@return table
function expiring.not_yet() return { ["$gt"] = core.date() } end

return expiring
