-- Finds the schemas that are nested in a schema.
local pointer = require "plumage.schema.pointer"
local values = require "plumage.values"

local subschemas = {}

---@alias plumage.JsonSchema table|boolean

local BY_NAME =
  { properties = true, patternProperties = true, dependencies = true, definitions = true, ["$defs"] = true }

local ONE_OR_A_LIST = {
  additionalItems = true,
  additionalProperties = true,
  allOf = true,
  anyOf = true,
  contains = true,
  ["else"] = true,
  ["if"] = true,
  items = true,
  ["not"] = true,
  oneOf = true,
  propertyNames = true,
  ["then"] = true,
}

---Visits the schemas directly inside one, but for booleans. `key` is nil where the keyword's value is the schema.
---@param schema table
---@param visit fun(child: table, keyword: string, key?: string|integer)
function subschemas.each(schema, visit)
  for keyword, value in values.pairs(schema) do
    if ONE_OR_A_LIST[keyword] and values.is_object(value) then
      visit(value, keyword)
    elseif (ONE_OR_A_LIST[keyword] or BY_NAME[keyword]) and type(value) == "table" then
      for key, child in values.pairs(value) do
        if values.is_object(child) then visit(child, keyword, key) end
      end
    end
  end
end

---@param schema table
---@return boolean
function subschemas.any(schema)
  for keyword in pairs(schema) do
    if ONE_OR_A_LIST[keyword] or BY_NAME[keyword] then return true end
  end
  return false
end

---@param byte string
---@return string
local function percent_encode(byte) return ("%%%02X"):format(byte:byte()) end

---Where a child is, as a pointer in a URI. Lists count from 0 there.
---@param path string
---@param keyword string
---@param key? string|integer
---@return string
function subschemas.path(path, keyword, key)
  if key == nil then return path .. "/" .. keyword end
  local segment = pointer.segment(type(key) == "number" and key - 1 or key)
  return path .. "/" .. keyword .. segment:gsub("[^%w/_.!~*'()-]", percent_encode)
end

-- Under `if` and `not`, `required` is a test and must stay. A definition may be used there too.
local KEPT_WHOLE = { ["if"] = true, ["not"] = true, definitions = true, ["$defs"] = true }

---A copy without `required` and `default`, at any depth, as a patch and a query want.
---@generic T: plumage.JsonSchema
---@param root T
---@return T
function subschemas.loosen(root)
  local copies = {}
  local function loosen(schema)
    if copies[schema] then return copies[schema] end
    local copy = values.shallow_copy(schema)
    copies[schema], copy.required, copy.default = copy, nil, nil
    subschemas.each(schema, function(child, keyword, key)
      if KEPT_WHOLE[keyword] then return end
      if key == nil then
        copy[keyword] = loosen(child)
      else
        if copy[keyword] == schema[keyword] then copy[keyword] = values.shallow_copy(schema[keyword]) end
        copy[keyword][key] = loosen(child)
      end
    end)
    return copy
  end
  return type(root) == "table" and loosen(root) or root
end

return subschemas
