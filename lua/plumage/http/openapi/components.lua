-- The named parts of one OpenAPI document.
local values = require "plumage.values"

---@class plumage.Components
---@field schemas table<string, plumage.JsonSchema>
---@field security_schemes table<string, table>
---@field translated table<any, table<string, table>> The `$ref` for a schema of the app, by how it is used.
local Components = {}
Components.__index = Components

---@return plumage.Components
function Components.new() return setmetatable({ schemas = {}, security_schemes = {}, translated = {} }, Components) end

---Makes a name such as "UsersNotes" of a path such as "/users/:userId/notes".
---@param text string
---@return string
function Components.name_of(text)
  local name = text:gsub("/:[^/]*", "/"):gsub("%f[%w]%l", string.upper):gsub("%W", "")
  return name == "" and "Root" or name
end

---Gives the value this name, with a number after it if the name means something else already.
---@param named table<string, any>
---@param name string
---@param value any
---@return string
function Components.put(named, name, value)
  local free, count = name, 1
  while named[free] ~= nil and not values.equal(named[free], value) do
    count = count + 1
    free = name .. count
  end
  named[free] = value
  return free
end

---@param name string
---@return table
function Components.reference(name) return { ["$ref"] = "#/components/schemas/" .. name } end

---Adds a schema, and returns a `$ref` to it.
---@param name string
---@param schema plumage.JsonSchema
---@return table
function Components:add(name, schema) return Components.reference(Components.put(self.schemas, name, schema)) end

---A schema that any of these matches, with none of them twice.
---@param list plumage.JsonSchema[]
---@return plumage.JsonSchema
function Components.any_of(list)
  local distinct = {}
  for _, schema in ipairs(list) do
    local is_new = true
    for _, other in ipairs(distinct) do
      is_new = is_new and not values.equal(schema, other)
    end
    if is_new then distinct[#distinct + 1] = schema end
  end
  return distinct[2] ~= nil and { anyOf = distinct } or distinct[1] or {}
end

return Components
