-- Keeps from clients the fields of a user that decide whom a login by OAuth reaches. Whoever could write them could
-- have another person log in to an account of theirs.
local bad_request = require "plumage.errors.bad_request"
local fields = require "plumage.records.fields"
local guards = require "plumage.service.guards"
local paths = require "plumage.records.paths"
local verified_flag = require "plumage.auth.mailed.verified_flag"

---The fields that each users' service has a hook for, since several strategies share the flag, and `setup` may repeat.
---@type table<plumage.RegisteredService, table<string, boolean>>
local guarded = setmetatable({}, { __mode = "k" })

---@param field string
---@return plumage.Hook
local function server_only(field)
  local function refuse() bad_request("The field '%s' is set by the server", field) end
  return guards.attach(function(_, next) assert(next)() end, function(context)
    if context.data ~= nil then fields.each(context.data, { field }, refuse) end
  end)
end

---@param users plumage.RegisteredService
---@param strategy plumage.OAuthStrategy
return function(users, strategy)
  local done, flag = guarded[users] or {}, strategy.verified_field
  guarded[users] = done
  for field, hook in pairs {
    [strategy.id_field] = server_only(strategy.id_field),
    [flag] = verified_flag(paths.parse("auth.oauth_strategy", strategy.address_field), flag),
  } do
    if not done[field] then users:hooks { around = { create = hook, update = hook, patch = hook } } end
    done[field] = true
  end
end
