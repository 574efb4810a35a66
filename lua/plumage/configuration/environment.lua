-- Settings from environment variables, as custom-environment-variables.json maps them.
local compat = require "plumage.compat"
local json = require "plumage.json"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

local environment = {}

local BOOLEANS = { ["true"] = true, ["false"] = false, ["1"] = true, ["0"] = false }

---@param text string
---@return number?
local function to_number(text)
  local number = text:find "^[%d.eE+-]+$" and tonumber(text)
  return number and math.abs(number) < math.huge and (compat.to_integer(number) or number) or nil
end

---@param accepts fun(value: any): boolean
---@return fun(text: string): any
local function from_json(accepts)
  return function(text)
    local ok, value = origin.try(json.decode, text)
    if ok and accepts(value) then return value end
  end
end

---`parse` gives nil for text that does not fit.
---@alias plumage.VariableFormat { wanted: string, parse: fun(text: string): any }

---@type table<string, plumage.VariableFormat>
local FORMATS = {
  string = { wanted = "text", parse = tostring },
  number = { wanted = "a number", parse = to_number },
  boolean = { wanted = "true or false", parse = function(text) return BOOLEANS[text:lower()] end },
  json = { wanted = "JSON", parse = from_json(function() return true end) },
}
local LIST = { wanted = "a list in JSON", parse = from_json(values.is_array) }
local OBJECT = { wanted = "an object in JSON", parse = from_json(values.is_object) }

---@param value any
---@return plumage.VariableFormat
local function format_of(value)
  if values.is_object(value) then return OBJECT end
  if values.is_array(value) then return LIST end
  return FORMATS[type(value)] or FORMATS.string
end

---@param entry any A variable's name, `{ __name, __format }`, or an object of further entries.
---@param current any What the files have in its place.
---@param path string
---@param fail fun(problem: string)
---@return any value Nil if no variable is set.
local function read(entry, current, path, fail)
  local name, format = entry, format_of(current)
  if values.is_object(entry) and entry.__name == nil and entry.__format == nil then
    local found = {}
    for key, inner in pairs(entry) do
      local known = (values.is_object(current) and current or {})[key]
      found[key] = read(inner, known, path == "" and key or path .. "." .. key, fail)
    end
    return next(found) and found
  elseif values.is_object(entry) then
    name, format = entry.__name, entry.__format == nil and format or FORMATS[entry.__format]
    if not format then fail(options.describe_unknown("__format", entry.__format, FORMATS)) end
  end
  if type(name) ~= "string" then fail(("'%s' must be the name of a variable"):format(path)) end
  local text = os.getenv(name)
  if not text or text == "" then return nil end
  local value = format.parse(text)
  -- The text may be a secret, so it stays out of the message.
  if value == nil then fail(("the variable %s, for '%s', must be %s"):format(name, path, format.wanted)) end
  return value
end

---The settings whose variables are set, each with the type that it has in `settings`.
---@param mapping table
---@param settings table
---@param fail fun(problem: string) Raises.
---@return table
function environment.read(mapping, settings, fail) return read(mapping, settings, "", fail) or {} end

return environment
