-- The methods that list or change what holds the documents: indexes, collections and the database itself.
local call_options = require "plumage.database.call_options"
local core = require "plumage.core"
local log = require "plumage.log"
local options = require "plumage.options"
local store = require "plumage.database.store"
local values = require "plumage.values"

local driver, split = core.driver, call_options.split

---@class plumage.CollectionSchema
local collection = {}

---@class plumage.DatabaseSchema
local database = {}

---The transaction that a call joins, if the store is embedded. That store allows some changes in a transaction that
---MongoDB refuses, and those get a warning.
---@param db plumage.Database
---@param session plumage.Session|false|nil
---@return plumage.Transaction?
local function embedded_transaction(db, session)
  local transaction = db.kind == "embedded" and store.transaction_for(db, session)
  return transaction and not transaction.is_embedded_only and transaction or nil
end

---@param what string
local function warn_of_mongodb(what)
  log.warn_once(what .. " works in a transaction on the embedded store, but MongoDB will refuse it: call it outside")
end

---Makes a change that MongoDB refuses in any transaction.
---@param db plumage.Database
---@param collection_name string
---@param what string Names the call in messages.
---@param call function
---@param known table<string, string>
---@param settings? table
---@param argument? string
local function alter(db, collection_name, what, call, known, settings, argument)
  local session, for_store = split(what, settings, known)
  store.perform(db, call, true, collection_name, session, for_store, nil, argument)
  if embedded_transaction(db, session) then warn_of_mongodb(what) end
end

---@param db plumage.Database
---@param collection_name string
---@param what string
---@param settings? table
---@return table[]
local function list(db, collection_name, what, settings)
  local session, for_store = split(what, settings, call_options.LIST)
  return (store.perform(db, driver[what], false, collection_name, store.session_for_listing(db, session), for_store))
end

---Creates an index, unless it exists already.
---@param self plumage.Collection
---@param keys table `{ email = 1 }`; for several, an ordered object or a list of one-key tables.
---@param settings? table
---@return string name
function collection.create_index(self, keys, settings)
  local session, for_store = split("create_index", settings, call_options.INDEX)
  local result = store.perform(self.db, driver.create_index, true, self.name, session, for_store, nil, keys)
  local transaction = embedded_transaction(self.db, session)
  if transaction and result.created_collection then
    transaction.new_collections[self.name] = true
  elseif transaction and result.created_index then
    local is_new_and_empty = transaction.new_collections[self.name] and not self:find_one({}, { session = session })
    if not is_new_and_empty then warn_of_mongodb "create_index on an existing collection" end
  end
  return result.name
end

---Lists the indexes, each with its `name`, its `key` and the options that it was made with.
---@param self plumage.Collection
---@param settings? table
---@return table[]
function collection.list_indexes(self, settings) return list(self.db, self.name, "list_indexes", settings) end

---Removes an index.
---@param self plumage.Collection
---@param name string As `create_index` gave it, or "*" for all but the index on `_id`.
---@param settings? table
function collection.drop_index(self, name, settings)
  options.check_type("An index's name", name, "string")
  alter(self.db, self.name, "drop_index", driver.drop_index, call_options.DROP, settings, name)
end

---Removes the documents and the indexes.
---@param self plumage.Collection
---@param settings? table
function collection.drop(self, settings)
  local known = call_options.INSERT
  alter(self.db, self.name, "drop", driver.drop, known, settings)
end

---Renames the collection.
---@param self plumage.Collection
---@param name string
---@param settings? table With `dropTarget`, it replaces a collection that has the name already.
---@return plumage.Collection renamed
function collection.rename(self, name, settings)
  local renamed = self.db:collection(name)
  alter(self.db, self.name, "rename", driver.rename, call_options.RENAME, settings, name)
  return renamed
end

---Lists the collections by name, without the store's internal ones.
---@param self plumage.Database
---@param filter? table On `name` and `type`.
---@param settings? table
---@return { name: string, type: string }[]
function database.list_collections(self, filter, settings)
  options.check_type("A filter", filter, "table|nil")
  local matcher, found = core.matcher(filter or {}), values.array()
  for _, entry in ipairs(list(self, "", "list_collections", settings)) do
    if not entry.name:find "^system%." and matcher:test(entry) then found[#found + 1] = entry end
  end
  table.sort(found, function(a, b) return a.name < b.name end)
  return found
end

---Removes every collection. The database stays open.
---@param self plumage.Database
---@param settings? table
function database.drop(self, settings) alter(self, "", "db:drop", driver.drop_database, call_options.DROP, settings) end

return { collection = collection, database = database }
