-- The methods that --write adds. An edit or a delete names the version that the person saw, and fails on any other.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local documents = require "plumage.cli.browse.documents"
local errors = require "plumage.errors"
local exact_json = require "plumage.cli.browse.exact_json"
local raw = require "plumage.database.raw"
local reading = require "plumage.cli.browse.reading"
local request = require "plumage.cli.browse.request"

local writing = {}

local function refuse_stale()
  error(errors.Conflict "This record has changed since you opened it, so nothing was written")
end

---@param collection plumage.Collection
---@param id any
---@param params plumage.Params
---@return table filter It matches only while the record stays as it is, so no write can slip in after this check.
---@return string bytes
local function unchanged(collection, id, params)
  local bytes, filter = reading.record(collection, id), request.by_id(id)
  if reading.version(bytes) ~= request.text(params, "version") then refuse_stale() end
  filter["$expr"] = { ["$eq"] = { "$$ROOT", { ["$literal"] = raw.document(bytes) } } }
  return filter, bytes
end

---@param records table The service.
---@param db plumage.Database
function writing.add_methods(records, db)
  function records.create(_, data, params)
    local bytes = exact_json.decode(data.text)
    -- The page needs to know the id, to show the new record.
    if not exact_json.id_of(bytes) then
      bytes = documents.enclose(core.bson_encode({ _id = core.object_id() }):sub(5, -2) .. bytes:sub(5, -2))
    end
    raw.insert(request.collection(db, params), bytes)
    return { id = exact_json.id_of(bytes) }
  end

  function records.update(_, id, data, params)
    local collection, bytes = request.collection(db, params), exact_json.decode(data.text)
    local filter, old = unchanged(collection, id, params)
    local ok, again = pcall(exact_json.decode, exact_json.encode(old))
    if not ok or again ~= old then
      bad_request "This record cannot be edited here: Extended JSON cannot spell it exactly, as with a field named $oid"
    end
    if exact_json.id_of(bytes) ~= exact_json.id_of(old) then bad_request "A record's _id cannot be changed" end
    local replacement = { { ["$replaceWith"] = { ["$literal"] = raw.document(bytes) } } }
    if collection:update_one(filter, replacement).matched_count == 0 then refuse_stale() end
    return { id = id }
  end

  function records.remove(_, id, params)
    local collection = request.collection(db, params)
    if collection:delete_one((unchanged(collection, id, params))).deleted_count == 0 then refuse_stale() end
    return { id = id }
  end
end

return writing
