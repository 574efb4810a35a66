-- Reads change events from the history that the embedded store keeps. A read never waits for more.
local core = require "plumage.core"
local errors = require "plumage.errors"
local store = require "plumage.database.store"

---@class plumage.EmbeddedChanges: plumage.ChangeSource
---@field package collection plumage.Collection
---@field package pipeline table[]
---@field package options table?
local Source = {}
Source.__index = Source

---@param collection plumage.Collection
---@param pipeline table[]
---@param collation table?
---@return plumage.ChangeSource
function Source.new(collection, pipeline, collation)
  local options = collation and { collation = collation }
  return setmetatable({ collection = collection, pipeline = pipeline, options = options }, Source)
end

---@param self plumage.EmbeddedChanges
---@param settings table
---@param starts_history boolean
---@return plumage.ChangeBatch
local function perform(self, settings, starts_history)
  local db, name = self.collection.db, self.collection.name
  local call = starts_history and core.driver.start_history or core.driver.read_changes
  return (store.perform(db, call, starts_history, name, false, self.options, nil, settings, self.pipeline))
end

---Opening writes to the database only the first time that a collection is watched.
---@param settings table
---@return plumage.ChangeBatch
function Source:open(settings)
  local batch = perform(self, settings, false)
  if not batch.token then batch = perform(self, settings, true) end
  batch.events = batch.events or {}
  return batch
end

---A long transaction can keep the readers of a memory database out, and then there is no change to read yet.
---@param settings table
---@return plumage.ChangeBatch
function Source:read(settings)
  local ok, batch = pcall(perform, self, settings, false)
  if ok then return batch end
  if not errors.is(batch, "Unavailable") then error(batch, 0) end
  return { events = {} }
end

function Source.close() end

return Source
