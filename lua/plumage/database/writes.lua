-- A collection's updates, replacements and deletes.
local call_options = require "plumage.database.call_options"
local change = require "plumage.database.change"
local core = require "plumage.core"
local options = require "plumage.options"
local store = require "plumage.database.store"

local driver = core.driver

---@class plumage.CollectionWrites
local writes = {}

---@class plumage.WriteResult
---@field matched_count integer
---@field modified_count integer
---@field upserted_id? any

local RETURN_DOCUMENT = { before = true, after = true }

---@param self plumage.Collection
---@param name string Names the call in errors.
---@param call function
---@param known table<string, string> Its options.
---@param filter table
---@param data? table Without it, the call deletes.
---@param settings? table
---@return any, any
local function write(self, name, call, known, filter, data, settings)
  options.check_type(
    data and "The filter of " .. name or "The filter of a delete ({} for every document)",
    filter,
    "table"
  )
  local session, for_store = call_options.split(name, settings, known)
  local which = for_store and for_store.returnDocument
  if which and not RETURN_DOCUMENT[which] then options.unknown("returnDocument", which, RETURN_DOCUMENT) end
  return store.perform(self.db, call, true, self.name, session, for_store, filter, data)
end

---@param result table
---@param upserted? table
---@return plumage.WriteResult
local function with_upserted_id(result, upserted)
  result.upserted_id = upserted and upserted._id
  return result
end

---Updates the first document that matches.
---@param self plumage.Collection
---@param filter table
---@param update table Operators, or a pipeline.
---@param settings? table
---@return plumage.WriteResult
function writes.update_one(self, filter, update, settings)
  change.check_update("update_one", update)
  return with_upserted_id(write(self, "update_one", driver.write_one, call_options.UPDATE, filter, update, settings))
end

---Updates every document that matches.
---@param self plumage.Collection
---@param filter table
---@param update table Operators, or a pipeline.
---@param settings? table
---@return plumage.WriteResult
function writes.update_many(self, filter, update, settings)
  change.check_update("update_many", update)
  return with_upserted_id(write(self, "update_many", driver.write_many, call_options.UPDATE, filter, update, settings))
end

---Replaces the first document that matches.
---@param self plumage.Collection
---@param filter table
---@param document table
---@param settings? table
---@return plumage.WriteResult
function writes.replace_one(self, filter, document, settings)
  change.check_replacement("replace_one", document)
  return with_upserted_id(write(self, "replace_one", driver.write_one, call_options.UPDATE, filter, document, settings))
end

---Deletes the first document that matches.
---@param self plumage.Collection
---@param filter table
---@param settings? table
---@return { deleted_count: integer }
function writes.delete_one(self, filter, settings)
  local result = write(self, "delete", driver.write_one, call_options.DELETE, filter, nil, settings)
  return { deleted_count = result.matched_count }
end

---Deletes every document that matches.
---@param self plumage.Collection
---@param filter table
---@param settings? table
---@return { deleted_count: integer }
function writes.delete_many(self, filter, settings)
  local result = write(self, "delete", driver.write_many, call_options.DELETE, filter, nil, settings)
  return { deleted_count = result.matched_count }
end

---Updates the first document that matches, and returns it.
---@param self plumage.Collection
---@param filter table
---@param update table Operators, or a pipeline.
---@param settings? table
---@return table? document As it was, unless `returnDocument` is "after".
function writes.find_one_and_update(self, filter, update, settings)
  change.check_update("find_one_and_update", update)
  return (
    write(self, "find_one_and_update", driver.find_and_modify, call_options.FIND_AND_UPDATE, filter, update, settings)
  )
end

---Replaces the first document that matches, and returns it.
---@param self plumage.Collection
---@param filter table
---@param document table
---@param settings? table
---@return table? document As it was, unless `returnDocument` is "after".
function writes.find_one_and_replace(self, filter, document, settings)
  change.check_replacement("find_one_and_replace", document)
  return (
    write(
      self,
      "find_one_and_replace",
      driver.find_and_modify,
      call_options.FIND_AND_REPLACE,
      filter,
      document,
      settings
    )
  )
end

---Deletes the first document that matches, and returns it.
---@param self plumage.Collection
---@param filter table
---@param settings? table
---@return table? document
function writes.find_one_and_delete(self, filter, settings)
  return (
    write(self, "find_one_and_delete", driver.find_and_modify, call_options.FIND_AND_DELETE, filter, nil, settings)
  )
end

return writes
