-- Prints the context, to show what the hooks around it change.
local core = require "plumage.core"
local fields = require "plumage.records.fields"
local paths = require "plumage.records.paths"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

---@param value any
---@return string
local function show(value)
  local is_data, text = pcall(core.json_encode, value)
  return is_data and value ~= nil and text or tostring(value)
end

---Makes a hook that prints the context.
---@param label? string
---@param ... string Fields of the params to show.
---@return plumage.Hook
return function(label, ...)
  local shown = fields.parse("debug", ...)
  return usage.hook("debug", {}, function(context)
    local lines = { "* " .. tostring(label or ""), ("type: %s, method: %s"):format(context.type, context.method) }
    local function add(name, value)
      if value ~= nil then lines[#lines + 1] = name .. ": " .. show(value) end
    end
    add("data", context.data)
    add("query", context.params.query)
    add("result", context.result)
    add("params props", values.array(values.keys(context.params)))
    for _, path in ipairs(shown) do
      lines[#lines + 1] = ("params.%s: %s"):format(path.name, show(paths.get(context.params, path)))
    end
    if context.error ~= nil then lines[#lines + 1] = "error: " .. tostring(context.error) end
    print(table.concat(lines, "\n"))
  end)
end
