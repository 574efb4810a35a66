-- A validator's errors as a list of sentences, which is how the feathers-plus hooks report them.
local pointer = require "plumage.schema.pointer"
local values = require "plumage.values"

local messages = {}

---"/tags/0/name" as "tags[0].name".
---@param path string
---@return string
local function field_name(path)
  local parts = pointer.keys(path)
  for index, key in ipairs(parts) do
    parts[index] = key:find "^%d+$" and "[" .. key .. "]" or (index > 1 and "." or "") .. key
  end
  return table.concat(parts)
end

---The default `add_new_error`.
---@param list string[]?
---@param problem plumage.SchemaError
---@param count integer Of records.
---@param index integer From 0.
---@return string[]
function messages.add(list, problem, count, index)
  local row = count == 1 and "" or ("in row %d of %d, "):format(index + 1, count)
  local message, extra = tostring(problem.message):gsub("^must ", "should "), (problem.params or {}).additionalProperty
  message = problem.instancePath == "" and row .. message
    or "'" .. row .. field_name(problem.instancePath) .. "' " .. message
  list = list or values.array()
  list[#list + 1] = extra and message .. ": '" .. extra .. "'" or message
  return list
end

return messages
