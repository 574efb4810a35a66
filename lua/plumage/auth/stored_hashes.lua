-- Tells a stored hash that is written back with its record from a new password that only looks like a hash.
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local fields = require "plumage.records.fields"
local origin = require "plumage.errors.origin"
local passwords = require "plumage.auth.passwords"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local stored_hashes = {}

---@param record any
---@param path plumage.Path
---@param hash string
---@return table? holder
---@return any key
local function find(record, path, hash)
  local found, found_key
  fields.each(record, path, function(holder, key, relation)
    if relation == "exact" and holder[key] == hash then
      found, found_key = holder, key
    end
  end)
  return found, found_key
end

---Whether the hash is marked as a hidden field, which it can be only in a record that server code has read.
---@param data any
---@param path plumage.Path
---@param hash string
---@return boolean
local function is_from_server(data, path, hash)
  local holder, key = find(data, path, hash)
  local view = holder and visibility.view_of(holder)
  return view ~= nil and view[key] ~= nil
end

---Whether the record that the call changes has this hash already. What a client sent is compared only with what that
---client can read, so that it cannot test a guess at a hidden hash.
---@param context plumage.Context
---@param path plumage.Path
---@param value any
---@return boolean
function stored_hashes.is_unchanged(context, path, value)
  local id, service = context.id, context.service
  if id == nil or id == values.null or not service.get or not passwords.is_hash(value) then return false end
  local params = values.shallow_copy(context.params)
  params.query, params.pipeline = {}, nil
  params.mongodb = params.mongodb and { session = params.mongodb.session }
  if is_from_server(context.data, path, value) then params.provider = nil end
  local as_client = params.provider ~= nil

  local ok, read = xpcall(calls.run, origin.trace, service, "get", params, id)
  -- If there is no such record, the call itself will report that, or will create it.
  if not ok and errors.is(read) and read.code < 500 and not origin.is_unexpected(read) then return false end
  if not ok then error(read, 0) end
  return find(as_client and calls.response(read) or not as_client and read.result, path, value) ~= nil
end

return stored_hashes
