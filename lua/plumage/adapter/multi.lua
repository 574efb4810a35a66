-- The option `multi`: which calls may take many records.
local errors = require "plumage.errors"
local place = require "plumage.errors.place"
local values = require "plumage.values"

local multi = {}

local null, is_array = values.null, values.is_array

---@param method string
---@param id any
---@param data any
---@return boolean
function multi.is_many(method, id, data)
  if method == "create" then return is_array(data) end
  return id == null and (method == "patch" or method == "remove")
end

---Raises unless the method may take many records.
---@param settings plumage.ServiceOptions
---@param method string
function multi.check(settings, method)
  if settings.multi == true then return end
  for _, allowed in ipairs(type(settings.multi) == "table" and settings.multi or {}) do
    if allowed == method then return end
  end
  error(errors.MethodNotAllowed(("Can not %s multiple entries"):format(method)))
end

---An app's own hook may set `params.adapter`, reshape the data or answer the call, and those of `plumage.hooks` may
---run such a hook. Only those of `plumage.auth` and `plumage.schema` are known to leave the number of records alone.
---@param hook plumage.Hook
---@return boolean
local function may_allow(hook)
  if not debug or type(hook) ~= "function" or place.of_function(hook) then return true end
  local folder = assert(debug.getinfo(hook, "S")).source:match ".*plumage[/\\](%a+)[/\\]"
  return folder ~= "auth" and folder ~= "schema"
end

---Whether a hook that is yet to run before the method could still make the call one that `multi` allows.
---@param registration plumage.Registration
---@param method string
---@param running? plumage.Hook The hook that asks. Without it, none has run.
---@return boolean
function multi.may_be_allowed_later(registration, method, running)
  local found = false
  for _, hooks in ipairs { registration.app._hooks, registration.hooks } do
    for _, hook_type in ipairs { "around", "before" } do
      for _, list in ipairs { hooks:get(hook_type, "all"), hooks:get(hook_type, method) } do
        for _, hook in ipairs(list) do
          found = hook ~= running and (found or may_allow(hook))
        end
      end
    end
  end
  return found
end

return multi
