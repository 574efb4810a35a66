-- A collection, with the everyday calls of MongoDB's drivers. They run no hooks, and take any operator.
local Cursor = require "plumage.database.cursor"
local call_options = require "plumage.database.call_options"
local check_colons = require "plumage.database.colon"
local core = require "plumage.core"
local log = require "plumage.log"
local options = require "plumage.options"
local pipeline_order = require "plumage.values.pipeline_order"
local store = require "plumage.database.store"

local driver, split = core.driver, call_options.split

---@class plumage.Collection
---@field db plumage.Database
---@field name string
local Collection = { __name = "plumage.collection" }
Collection.__index = Collection

---@class plumage.WriteResult
---@field matched_count integer
---@field modified_count integer
---@field upserted_id? any

---@param db plumage.Database
---@param name string
---@return plumage.Collection
function Collection.new(db, name) return setmetatable({ db = db, name = name }, Collection) end

---@param self plumage.Collection
---@param call function
---@param writes boolean
---@param session plumage.Session|false|nil
---@param ... any
---@return any, any
local function perform(self, call, writes, session, ...)
  return store.perform(self.db, call, writes, self.name, session, ...)
end

---@param filter? table
---@param settings? table Also `sort`, `projection`, `skip` and `limit`.
---@return plumage.Cursor
function Collection:find(filter, settings)
  local session, for_store = split("find", settings, call_options.FIND)
  return Cursor.new(self, session, for_store, filter, nil)
end

---@param filter? table
---@param settings? table
---@return table?
function Collection:find_one(filter, settings)
  local session, for_store = split("find_one", settings or {}, call_options.FIND)
  assert(for_store).limit = 1
  return perform(self, driver.read_all, false, session, for_store, filter)[1]
end

---@param pipeline table[]
---@param settings? table
---@return plumage.Cursor
function Collection:aggregate(pipeline, settings)
  options.check_type("A pipeline", pipeline, "table")
  pipeline_order.check(pipeline)
  local session, for_store = split("aggregate", settings, call_options.AGGREGATE)
  return Cursor.new(self, session, for_store, nil, pipeline)
end

---@param filter? table
---@param settings? table
---@return integer
function Collection:count_documents(filter, settings)
  local session, for_store = split("count_documents", settings, call_options.COUNT)
  return (perform(self, driver.count, false, session, for_store, filter))
end

---@param path string
---@param filter? table
---@param settings? table
---@return any[]
function Collection:distinct(path, filter, settings)
  local session, for_store = split("distinct", settings, call_options.DISTINCT)
  return perform(self, driver.distinct, false, session, for_store, filter, path).values
end

---They go in order, and the first that fails stops the rest.
---@param documents table[]
---@param settings? table
---@return { inserted_count: integer, inserted_ids: any[] }
function Collection:insert_many(documents, settings)
  options.check_type("What insert_many takes", documents, "table")
  local session, for_store = split("insert", settings, call_options.INSERT)
  local ids = perform(self, driver.insert, true, session, for_store, nil, documents)
  for index, row in ipairs(ids) do
    ids[index] = row._id
  end
  return { inserted_count = #ids, inserted_ids = ids }
end

---@param document table
---@param settings? table
---@return { inserted_id: any }
function Collection:insert_one(document, settings)
  options.check_type("A document", document, "table")
  return { inserted_id = self:insert_many({ document }, settings).inserted_ids[1] }
end

---@param self plumage.Collection
---@param name string
---@param filter table
---@param change table
---@param settings? table
---@return plumage.WriteResult
local function update(self, name, filter, change, settings)
  options.check_type("The filter of " .. name, filter, "table")
  options.check_type("The change of " .. name, change, "table")
  local replaces = name == "replace_one"
  for key in pairs(change) do
    if (tostring(key):sub(1, 1) == "$") == replaces then
      options.fail("%s takes %s operators, but was given '%s'", name, replaces and "no" or "only", tostring(key))
    end
  end
  if not replaces and next(change) == nil then options.fail("%s needs an operator, such as $set", name) end
  local session, for_store = split(name, settings, call_options.UPDATE)
  local call = name == "update_many" and driver.write_many or driver.write_one
  local result, upserted = perform(self, call, true, session, for_store, filter, change)
  result.upserted_id = upserted and upserted._id
  return result
end

---@param filter table
---@param operators table
---@param settings? table
---@return plumage.WriteResult
function Collection:update_one(filter, operators, settings)
  return update(self, "update_one", filter, operators, settings)
end

---@param filter table
---@param operators table
---@param settings? table
---@return plumage.WriteResult
function Collection:update_many(filter, operators, settings)
  return update(self, "update_many", filter, operators, settings)
end

---@param filter table
---@param document table
---@param settings? table
---@return plumage.WriteResult
function Collection:replace_one(filter, document, settings)
  return update(self, "replace_one", filter, document, settings)
end

---@param self plumage.Collection
---@param call function
---@param filter table
---@param settings? table
---@return { deleted_count: integer }
local function delete(self, call, filter, settings)
  options.check_type("The filter of a delete ({} for every document)", filter, "table")
  local session, for_store = split("delete", settings, call_options.DELETE)
  return { deleted_count = perform(self, call, true, session, for_store, filter).matched_count }
end

---@param filter table
---@param settings? table
---@return { deleted_count: integer }
function Collection:delete_one(filter, settings) return delete(self, driver.write_one, filter, settings) end

---@param filter table
---@param settings? table
---@return { deleted_count: integer }
function Collection:delete_many(filter, settings) return delete(self, driver.write_many, filter, settings) end

---The transaction that a call joins, on the embedded store, which takes changes in one that MongoDB refuses.
---@param self plumage.Collection
---@param session plumage.Session|false|nil
---@return plumage.Transaction?
local function embedded_transaction(self, session)
  return self.db.kind == "embedded" and store.transaction_for(self.db, session) or nil
end

---@param what string
local function warn_of_mongodb(what)
  log.warn_once(what .. " works in a transaction on the embedded store, but MongoDB will refuse it: call it outside")
end

---Does nothing if the index is there already.
---@param keys table `{ email = 1 }`; for several, an ordered object or a list of one-key tables.
---@param settings? table
---@return string name
function Collection:create_index(keys, settings)
  local session, for_store = split("create_index", settings, call_options.INDEX)
  local result = perform(self, driver.create_index, true, session, for_store, nil, keys)
  local transaction = embedded_transaction(self, session)
  if transaction and result.created_collection then
    transaction.new_collections[self.name] = true
  elseif transaction and result.created_index then
    local is_new_and_empty = transaction.new_collections[self.name] and not self:find_one({}, { session = session })
    if not is_new_and_empty then warn_of_mongodb "create_index on an existing collection" end
  end
  return result.name
end

---Removes the documents and the indexes.
---@param settings? table
function Collection:drop(settings)
  local session, for_store = split("drop", settings, call_options.INSERT)
  perform(self, driver.drop, true, session, for_store)
  if embedded_transaction(self, session) then warn_of_mongodb "drop" end
end

---@param value any
---@return boolean
function Collection.is(value) return getmetatable(value) == Collection end

check_colons(Collection, "collection")

return Collection
