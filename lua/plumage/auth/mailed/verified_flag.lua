-- The hook that keeps a user's `verified` true only for the address that was verified, and out of clients' reach.
local adapter = require "plumage.adapter.interface"
local bad_request = require "plumage.errors.bad_request"
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local fields = require "plumage.records.fields"
local guards = require "plumage.service.guards"
local origin = require "plumage.errors.origin"
local paths = require "plumage.records.paths"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local WRITES = { create = true, update = true, patch = true }

---The record that a call changes, if it names one.
---@param context plumage.Context
---@return table?
local function stored_record(context)
  local service, params = context.service, context.params
  if context.id == nil or context.id == values.null then return nil end
  local own = { adapter = params.adapter, mongodb = params.mongodb and { session = params.mongodb.session } }
  local ok, user = xpcall(adapter.is(service) and service._get or service.get, origin.trace, service, context.id, own)
  if not ok and not errors.is(user, "NotFound") then error(user, 0) end
  return ok and user or nil
end

---The flag that a patch or an update must store, or nil if it is to leave it as its data says.
---@param context plumage.Context
---@param address plumage.Path
---@param flag string
---@return boolean?
local function flag_for(context, address, flag)
  local data, is_update = context.data, context.method == "update"
  local count, new, names_flag = 0, nil, false
  fields.each(data, address, function(holder, key, relation, operator)
    count = count + 1
    if relation == "exact" and (operator or "$set") == "$set" then new = holder[key] end
  end)
  if count == 0 and not is_update then return nil end
  fields.each(data, { flag }, function() names_flag = true end)

  local stored = stored_record(context) or {}
  local is_same = new ~= nil and count <= #address and values.equal(new, paths.get(stored, address))
  -- The flag is written even if it stays, so that it fits this address whatever is written meanwhile.
  if not names_flag then return is_same and stored[flag] == true end
  -- Server code that writes a whole record back has not vouched for a new address in it.
  local is_whole = is_update or data[context.service.id] ~= nil
  if is_whole and not is_same and stored[flag] == true and data[flag] == true then return false end
end

---@param record any
---@param flag string
---@param value boolean?
---@return any
local function with_flag(record, flag, value)
  if value == nil or not values.is_object(record) then return record end
  record = values.shallow_copy(record)
  record[flag] = value
  return record
end

---@param data any
---@param flag string
---@return any
local function unverified(data, flag)
  if not values.is_array(data) then
    return values.is_object(data) and with_flag(data, flag, data[flag] or false) or data
  end
  local list = values.shallow_copy(data)
  for index, record in steps.ipairs(data) do
    list[index] = unverified(record, flag)
  end
  return list
end

---Makes the around hook for `create`, `update` and `patch`. It acts after the app's before hooks, so that their schemas
---need not know the flag.
---@param address plumage.Path
---@param flag string
---@return plumage.Hook
return function(address, flag)
  local function write(context, call)
    if context.method == "create" then
      context.data = unverified(context.data, flag)
    elseif values.is_object(context.data) then
      context.data = with_flag(context.data, flag, flag_for(context, address, flag))
    end
    call(context)
  end
  local function refuse() bad_request("The field '%s' is set by the server", flag) end
  return guards.attach(function(context, next)
    calls.around_method(context, write)
    assert(next)()
  end, function(context)
    if WRITES[context.method] then fields.each(context.data, { flag }, refuse) end
  end)
end
