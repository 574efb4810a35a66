-- Reads and inserts documents as BSON, laid end to end. Unlike Lua values, the bytes keep the type of each number and
-- the order of the fields.
local call_options = require "plumage.database.call_options"
local core = require "plumage.core"
local store = require "plumage.database.store"

local raw = {}

local driver, split = core.driver, call_options.split

---An iterator over the batches of a find. It gives the bytes of each, and how many documents they hold.
---@param collection plumage.Collection
---@param filter? table
---@param settings? table As for `find`.
---@return fun(): string?, integer
function raw.batches(collection, filter, settings)
  local db, name = collection.db, collection.name
  local session, for_store = split("find", settings, call_options.FIND)
  local cursor = store.perform(db, driver.open_cursor, false, name, session, for_store, filter)
  return function()
    while cursor do
      local batch, exhausted = store.perform(db, driver.fetch, false, name, session, nil, cursor, true)
      if exhausted then
        cursor:close()
        cursor = nil
      end
      if batch.count > 0 then return batch.bytes, batch.count end
    end
    return nil, 0
  end
end

---An iterator over the documents of a batch, each as its bytes.
---@param bytes string
---@return fun(): string?
function raw.documents(bytes)
  local next_start = 1
  return function()
    if next_start > #bytes then return nil end
    local start, a, b, c, d = next_start, bytes:byte(next_start, next_start + 3)
    next_start = start + a + 256 * (b + 256 * (c + 256 * d)) --[[@as integer]]
    return bytes:sub(start, next_start - 1)
  end
end

---A value that stands for a document within a filter or an update, and is written as these bytes.
---@param bytes string Raises a BadRequest unless it is valid BSON.
---@return userdata
function raw.document(bytes) return core.bson_verbatim(bytes) end

---Inserts documents, and gives an `_id` to those without. Only their lengths are checked, so they must be valid BSON
---within the limits. A failure has `write_errors` and `result.inserted_count`, as that of `insert_many` does.
---@param collection plumage.Collection
---@param bytes string
---@param settings? table As for `insert_many`.
function raw.insert(collection, bytes, settings)
  local session, for_store = split("insert", settings, call_options.INSERT_MANY)
  local _, report = store.perform(collection.db, driver.insert_bytes, true, collection.name, session, for_store, bytes)
  if not report then return end
  report.error.result, report.error.write_errors = { inserted_count = report.inserted }, report.failures
  error(report.error)
end

return raw
