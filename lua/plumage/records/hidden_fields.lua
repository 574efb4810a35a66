-- The fields that `auth.protect` hides, and how they are marked in a record.
local guards = require "plumage.service.guards"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local hidden_fields = {}

---What to hide in a table, and in those below it.
---@class plumage.Concealment
---@field view table<string, any>
---@field below table<string, plumage.Concealment>
---@field mark? fun(record: table)

---@param level plumage.Concealment
---@param field string
function hidden_fields.add_field(level, field)
  local parent, rest = field:match "^([^.]+)%.(.+)$"
  -- Also under its whole name, for a record that holds the dotted key as it was sent.
  level.view[field] = visibility.HIDDEN
  if not (parent and rest) then return end
  level.below[parent] = level.below[parent] or { view = {}, below = {} }
  hidden_fields.add_field(level.below[parent], rest)
end

---@param level plumage.Concealment
---@param value any
function hidden_fields.apply(level, value)
  if type(value) ~= "table" then return end
  if values.is_array(value) then
    for _, item in ipairs(value) do
      hidden_fields.apply(level, item)
    end
    return
  end
  level.mark = level.mark or visibility.marker(level.view)
  level.mark(value)
  for name, inner in pairs(level.below) do
    hidden_fields.apply(inner, value[name])
  end
end

---By the guard of the hook that declared it, which is found even inside a hook that runs others.
---@type table<plumage.Guard, plumage.Concealment>
hidden_fields.declared = setmetatable({}, { __mode = "k" })

---Marks what any `auth.protect` of the service or its app hides, in data that has passed no hooks.
---@param service plumage.RegisteredService
---@param value any
function hidden_fields.mark_declared(service, value)
  local function visit(hooks)
    for _, hook in ipairs(hooks) do
      for _, guard in ipairs(guards.of(hook)) do
        if hidden_fields.declared[guard] then hidden_fields.apply(hidden_fields.declared[guard], value) end
      end
    end
  end
  service._registration.hooks:each_list(visit)
  service._registration.app._hooks:each_list(visit)
end

return hidden_fields
