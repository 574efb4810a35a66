-- Ajv's `$data`: a keyword whose value is found in the data, as in `maximum = { ["$data"] = "1/stock" }`.
local kinds = require "plumage.schema.kinds"
local options = require "plumage.options"
local pointer = require "plumage.schema.pointer"

local data_reference = {}

---@param value any
---@return boolean
function data_reference.is(value) return type(value) == "table" and value["$data"] ~= nil end

-- The kinds of value that a keyword applies to, by the end of its name. Other values pass, whatever the reference
-- finds.
local APPLIES_TO = {
  Length = kinds.string,
  pattern = kinds.string,
  Items = kinds.array,
  Properties = kinds.object,
  required = kinds.object,
  imum = kinds.number,
  multipleOf = kinds.number,
  format = kinds.string + kinds.number,
}

---@param keyword string
---@return integer
local function kinds_for(keyword)
  for ending, on in pairs(APPLIES_TO) do
    if keyword:sub(-#ending) == ending then return on end
  end
  return kinds.WHOLE
end

---@param node plumage.SchemaNode
---@param keyword plumage.SchemaKeyword
---@param compile fun(value: any): userdata?, table? Makes the program of that keyword alone, if the value suits it.
function data_reference.emit(node, keyword, compile)
  local text = tostring(node.schema[keyword.name]["$data"])
  local levels = text:match "^%d*" or ""
  local rest = text:sub(#levels + 1)
  local wants_key = rest == "#" and levels ~= ""
  if not (wants_key or rest == "" or rest:find "^/") or #levels > 3 then
    options.fail(
      "Invalid schema at %s: the $data of '%s' must be a JSON pointer, not '%s'",
      node.path,
      keyword.name,
      text
    )
  end
  local keys = pointer.keys(rest)

  -- The items of a list mostly refer to one value, so the last program is kept.
  local last, program, operands
  local function look_up(found, key_there)
    if wants_key then found = key_there end
    for _, key in ipairs(keys) do
      found = pointer.step(found, key)
    end
    if found == nil then return true end
    if found ~= last or type(found) == "table" then
      last, program, operands = found, compile(found)
    end
    if program then return program, operands, found end
    return false, nil, found
  end
  node:add { op = "data", kinds = kinds_for(keyword.name), count = tonumber(levels) or -1, operand = look_up }
end

return data_reference
