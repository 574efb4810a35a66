-- The option `multi`: which calls may take many records.
local errors = require "plumage.errors"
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

return multi
