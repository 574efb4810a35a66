-- A collection's inserts and bulk writes. A batch that fails says how far it got.
local call_options = require "plumage.database.call_options"
local change = require "plumage.database.change"
local core = require "plumage.core"
local options = require "plumage.options"
local store = require "plumage.database.store"
local values = require "plumage.values"

local driver, split = core.driver, call_options.split

---@class plumage.CollectionBatches
local batches = {}

---@class plumage.BulkResult
---@field inserted_count integer
---@field matched_count integer
---@field modified_count integer
---@field deleted_count integer
---@field upserted_count integer
---@field inserted_ids table<integer, any> By the position of the operation.
---@field upserted_ids table<integer, any> Likewise.

local DELETE = { filter = "table", collation = "table", hint = "string|table" }
local REPLACE = values.shallow_copy(DELETE)
REPLACE.upsert = "boolean"
local UPDATE = values.shallow_copy(REPLACE)
REPLACE.replacement, UPDATE.update, UPDATE.arrayFilters = "table", "table", "table"

-- The fields that each operation takes.
local OPERATIONS = {
  insertOne = { document = "table" },
  updateOne = UPDATE,
  updateMany = UPDATE,
  replaceOne = REPLACE,
  deleteOne = DELETE,
  deleteMany = DELETE,
}

---@param rows table[] For each write, the `_id` that it would insert.
---@param report table As csrc/lua/core/store_call.c makes it.
---@return plumage.BulkResult
local function result_of(rows, report)
  local failed, inserted_ids, upserted_ids, left = {}, {}, {}, report.inserted
  for _, failure in ipairs(report.failures) do
    failed[failure.index] = true
  end
  -- Both stores try the inserts in order, so the inserted documents are the first `report.inserted` that did not fail.
  for index, row in ipairs(rows) do
    if left > 0 and row._id ~= nil and not failed[index] then
      inserted_ids[index], left = row._id, left - 1
    end
  end
  for _, upsert in ipairs(report.upserts) do
    upserted_ids[upsert.index + 1] = upsert._id
  end
  return {
    inserted_count = report.inserted,
    matched_count = report.matched,
    modified_count = report.modified,
    deleted_count = report.deleted,
    upserted_count = #report.upserts,
    inserted_ids = inserted_ids,
    upserted_ids = upserted_ids,
  }
end

---Raises the batch's error, with `result` and `write_errors` added. They are not in its JSON, so no client sees the
---ids.
---@param rows table[]
---@param report table
local function raise(rows, report)
  local err = report.error
  err.result, err.write_errors = result_of(rows, report), report.failures
  error(err)
end

---@param self plumage.Collection
---@param documents table[]
---@param settings? table
---@param known table<string, string>
---@return any[] ids
local function insert(self, documents, settings, known)
  local session, for_store = split("insert", settings, known)
  local rows, report = store.perform(self.db, driver.insert, true, self.name, session, for_store, nil, documents)
  if report then raise(rows, report) end
  for index, row in ipairs(rows) do
    rows[index] = row._id
  end
  return rows
end

---Inserts a document.
---@param self plumage.Collection
---@param document table
---@param settings? table
---@return { inserted_id: any }
function batches.insert_one(self, document, settings)
  options.check_type("A document", document, "table")
  return { inserted_id = insert(self, { document }, settings, call_options.INSERT)[1] }
end

---Inserts a list of documents. The first that fails stops the rest, unless `ordered` is false.
---@param self plumage.Collection
---@param documents table[]
---@param settings? table
---@return { inserted_count: integer, inserted_ids: any[] }
function batches.insert_many(self, documents, settings)
  options.check_type("What insert_many takes", documents, "table")
  local ids = insert(self, documents, settings, call_options.INSERT_MANY)
  return { inserted_count = #ids, inserted_ids = ids }
end

---Checks an operation, and gives it in the form that the stores take (see bulk_write in csrc/store/store.h).
---@param operation any
---@param index integer
---@return table
local function write_of(operation, index)
  local name, given = next(type(operation) == "table" and operation or {})
  if name == nil or next(operation, name) then
    options.fail("Operation %d of bulk_write must be a table with one key, such as insertOne", index)
  end
  local known = OPERATIONS[name] --[[@as table<string, string>]]
  if not known then options.unknown("bulk_write operation", name, OPERATIONS) end
  local owner = ("%s (operation %d)"):format(name, index)
  given = options.check(owner, given, known)
  if name == "insertOne" then
    options.check_type("The document of " .. owner, given.document, "table")
    return given
  end
  options.check_type("The filter of " .. owner, given.filter, "table")
  if known == UPDATE then change.check_update(owner, given.update) end
  if known == REPLACE then change.check_replacement(owner, given.replacement) end
  return {
    filter = given.filter,
    update = given.update or given.replacement,
    many = name == "updateMany" or name == "deleteMany",
    options = {
      upsert = given.upsert,
      collation = given.collation,
      hint = given.hint,
      arrayFilters = given.arrayFilters,
    },
  }
end

---Runs a list of inserts, updates and deletes. The first that fails stops the rest, unless `ordered` is false.
---@param self plumage.Collection
---@param operations table[] Such as `{ insertOne = { document = ... } }`.
---@param settings? table
---@return plumage.BulkResult
function batches.bulk_write(self, operations, settings)
  options.check_type("What bulk_write takes", operations, "table")
  local writes = {}
  for _ in pairs(operations) do
    local index = #writes + 1
    if operations[index] == nil then
      options.fail "bulk_write takes a list of operations, without gaps or other keys"
    end
    writes[index] = write_of(operations[index], index)
  end
  local session, for_store = split("bulk_write", settings, call_options.BULK)
  local rows, report = store.perform(self.db, driver.bulk_write, true, self.name, session, for_store, writes)
  if report.error then raise(rows, report) end
  return result_of(rows, report)
end

return batches
