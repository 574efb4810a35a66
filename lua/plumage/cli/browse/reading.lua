-- The services that read. None of them writes to the database: cursors are signed with a secret of this process, and
-- the page finds changes by asking again, because a change stream would start a history in a file.
local bad_request = require "plumage.errors.bad_request"
local crypto = require "plumage.core.crypto"
local documents = require "plumage.cli.browse.documents"
local errors = require "plumage.errors"
local exact_json = require "plumage.cli.browse.exact_json"
local extended_json = require "plumage.values.extended_json"
local plumage = require "plumage"
local raw = require "plumage.database.raw"
local request = require "plumage.cli.browse.request"
local values = require "plumage.values"

local reading = {}

local PAGE_SIZE, TIME_LIMIT_MS = 50, 60000

-- These make MongoDB run JavaScript. No filter can write, and the page can send no pipeline.
local SCRIPTS = { ["$where"] = true, ["$function"] = true, ["$accumulator"] = true }

---Adds the operators within a filter to a list. Which of them exist is for the store to say.
---@param value any
---@param found string[]
---@return string[] found
local function operators_in(value, found)
  for key, child in pairs(type(value) == "table" and value or {}) do
    if SCRIPTS[key] then bad_request("A filter may not run JavaScript, as %s does", key) end
    if tostring(key):find "^%$" then found[#found + 1] = key end
    operators_in(child, found)
  end
  return found
end

---@param params plumage.Params
---@return table filter
---@return string[] operators
local function checked_filter(params)
  local filter = request.filter(params)
  return filter, operators_in(filter, {})
end

---The BSON of each matching record. Lua's values would lose the order of fields, and the types of some numbers.
---@param collection plumage.Collection
---@param filter table
---@param sort? table
---@param visit fun(bytes: string)
local function each_record(collection, filter, sort, visit)
  for batch in raw.batches(collection, filter, { sort = sort, maxTimeMS = TIME_LIMIT_MS }) do
    for bytes in raw.documents(batch) do
      visit(bytes)
    end
  end
end

---@param collection plumage.Collection
---@param id any
---@return string bytes
function reading.record(collection, id)
  local found
  each_record(collection, request.by_id(id), nil, function(bytes) found = bytes end)
  return found or error(errors.NotFound "This record does not exist. It may have been deleted")
end

---Text that changes whenever the record does.
---@param bytes string
---@return string
function reading.version(bytes) return crypto.base64url_encode(crypto.sha256(bytes)) end

---@param db plumage.Database
---@return table
local function records_service(db)
  local paginate = { default = PAGE_SIZE, cursors = true, total = false, secret = crypto.random(32) }
  local records = {}

  function records.find(_, params)
    local collection, sort = request.collection(db, params), request.sort(params)
    local filter, operators = checked_filter(params)
    local pages =
      plumage.service { model = collection, paginate = paginate, operators = operators, disable_objectify = true }
    local query = { ["$sort"] = sort, ["$select"] = { "_id" }, ["$after"] = request.text(params, "after") }
    query["$and"] = next(filter) and { filter } or nil
    local page = pages:find { query = query, mongodb = { maxTimeMS = TIME_LIMIT_MS } }

    local ids, rows = values.array(), values.array()
    for index, record in ipairs(page.data) do
      ids[index] = record._id
    end
    each_record(
      collection,
      { _id = { ["$in"] = ids } },
      sort,
      function(bytes)
        rows[#rows + 1] =
          { id = exact_json.id_of(bytes), version = reading.version(bytes), fields = documents.summary(bytes) }
      end
    )
    return { rows = rows, next = page.next }
  end

  function records.get(_, id, params)
    local bytes = reading.record(request.collection(db, params), id)
    local version = reading.version(bytes)
    if version == request.text(params, "known") then return { version = version } end
    return { version = version, fields = documents.tree(bytes), text = exact_json.encode(bytes) }
  end

  return records
end

---@param db plumage.Database
---@param is_writable boolean
---@return table<string, table> services By name.
function reading.services(db, is_writable)
  local database, indexes, plan, count = {}, {}, {}, {}

  function database.find()
    local collections = request.listed(db)
    for _, entry in ipairs(collections) do
      -- Counting a view would run its whole pipeline.
      if entry.type ~= "view" then entry.count = db:collection(entry.name):estimated_document_count() end
    end
    return { name = db.name, kind = db.kind, writable = is_writable, collections = collections }
  end

  function indexes.find(_, params)
    local collection, is_view = request.collection(db, params)
    local listed = values.array()
    for position, index in ipairs(is_view and {} or collection:list_indexes()) do
      local keys, settings = values.array(), values.array()
      for path, direction in values.pairs(index.key) do
        keys[#keys + 1] = { path, direction }
      end
      for name, value in values.pairs(index) do
        if name ~= "name" and name ~= "key" and name ~= "v" then
          settings[#settings + 1] = value == true and name or name .. ": " .. extended_json.encode(value)
        end
      end
      listed[position] = { name = index.name, keys = keys, options = settings }
    end
    return listed
  end

  function plan.find(_, params)
    local settings = { sort = request.sort(params), limit = PAGE_SIZE, maxTimeMS = TIME_LIMIT_MS }
    return request.collection(db, params):find(checked_filter(params), settings):explain()
  end

  function count.find(_, params)
    local collection = request.collection(db, params)
    return { count = collection:count_documents(checked_filter(params), { maxTimeMS = TIME_LIMIT_MS }) }
  end

  return { database = database, records = records_service(db), indexes = indexes, plan = plan, count = count }
end

return reading
