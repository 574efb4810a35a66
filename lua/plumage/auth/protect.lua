-- The hook `auth.protect`.
local hidden_fields = require "plumage.service.hidden_fields"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local paths = require "plumage.records.paths"

---@param context plumage.Context
---@param next? fun()
local function await_result(context, next)
  if next then next() end
  if context.type ~= "before" then return end
  origin.misuse "auth.protect must be an after or around hook"
end

---An after or around hook that hides fields from clients, who may not filter or sort by them either.
---@param ... string Dotted paths too.
---@return plumage.Hook
return function(...)
  local list = {}
  for index = 1, math.max(select("#", ...), 1) do
    local name = select(index, ...)
    options.check_type("A field of auth.protect", name, "string")
    list[index] = paths.parse("auth.protect", name)
  end
  return hidden_fields.hook(list, await_result)
end
