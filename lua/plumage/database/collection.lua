-- A collection, with the everyday calls of MongoDB's drivers. They run no hooks, and take any operator.
local Cursor = require "plumage.database.cursor"
local batches = require "plumage.database.batches"
local call_options = require "plumage.database.call_options"
local check_colons = require "plumage.database.colon"
local core = require "plumage.core"
local options = require "plumage.options"
local pipeline_order = require "plumage.values.pipeline_order"
local schema = require "plumage.database.schema"
local store = require "plumage.database.store"
local writes = require "plumage.database.writes"

local driver, split = core.driver, call_options.split

---@class plumage.Collection: plumage.CollectionWrites, plumage.CollectionBatches, plumage.CollectionSchema
---@field db plumage.Database
---@field name string
local Collection = { __name = "plumage.collection" }
Collection.__index = Collection

for _, methods in ipairs { writes, batches, schema.collection } do
  for name, method in pairs(methods) do
    Collection[name] = method
  end
end

---@param db plumage.Database
---@param name string
---@return plumage.Collection
function Collection.new(db, name) return setmetatable({ db = db, name = name }, Collection) end

---@param self plumage.Collection
---@param call function
---@param session plumage.Session|false|nil
---@param ... any
---@return any, any
local function read(self, call, session, ...) return store.perform(self.db, call, false, self.name, session, ...) end

---A cursor over the documents that match.
---@param filter? table
---@param settings? table Also `sort`, `projection`, `skip` and `limit`.
---@return plumage.Cursor
function Collection:find(filter, settings)
  local session, for_store = split("find", settings, call_options.FIND)
  return Cursor.new(self, session, for_store, filter, nil)
end

---The first document that matches, or nil.
---@param filter? table
---@param settings? table
---@return table?
function Collection:find_one(filter, settings)
  local session, for_store = split("find_one", settings or {}, call_options.FIND)
  assert(for_store).limit = 1
  return read(self, driver.read_all, session, for_store, filter)[1]
end

---A cursor over the results of a pipeline.
---@param pipeline table[]
---@param settings? table
---@return plumage.Cursor
function Collection:aggregate(pipeline, settings)
  options.check_type("A pipeline", pipeline, "table")
  pipeline_order.check(pipeline)
  local session, for_store = split("aggregate", settings, call_options.AGGREGATE)
  return Cursor.new(self, session, for_store, nil, pipeline)
end

---Counts the documents that match.
---@param filter? table
---@param settings? table
---@return integer
function Collection:count_documents(filter, settings)
  local session, for_store = split("count_documents", settings, call_options.COUNT)
  if not (for_store and (for_store.skip or for_store.limit)) then
    return (read(self, driver.count, session, for_store, filter))
  end
  options.check_type("A filter", filter, "table|nil")
  local stages = { { ["$match"] = filter or {} } }
  for _, name in ipairs { "skip", "limit" } do
    if (for_store[name] or 0) > 0 then stages[#stages + 1] = { ["$" .. name] = for_store[name] } end
    for_store[name] = nil
  end
  stages[#stages + 1] = { ["$count"] = "count" }
  local counted = read(self, driver.read_all, session, for_store, nil, nil, stages)[1]
  return counted and counted.count or 0
end

---The number of documents, as the store has it noted. It reads none of them.
---@param settings? table
---@return integer
function Collection:estimated_document_count(settings)
  local session, for_store = split("estimated_document_count", settings, call_options.ESTIMATE)
  return (read(self, driver.estimate_count, session, for_store))
end

---The distinct values of a field in the documents that match.
---@param path string
---@param filter? table
---@param settings? table
---@return any[]
function Collection:distinct(path, filter, settings)
  local session, for_store = split("distinct", settings, call_options.DISTINCT)
  return read(self, driver.distinct, session, for_store, filter, path).values
end

---Opens a stream of the collection's changes from now on, or from where `resumeAfter` or `startAfter` says.
---@param pipeline? table[]
---@param settings? table Also `fullDocument`, `collation` and `maxAwaitTimeMS`.
---@return plumage.ChangeStream
function Collection:watch(pipeline, settings)
  return require("plumage.database.change_stream").new(self, pipeline, settings)
end

---@param value any
---@return boolean
function Collection.is(value) return getmetatable(value) == Collection end

check_colons(Collection, "collection")

return Collection
