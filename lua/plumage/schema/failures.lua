-- Turns the C core's records of failure into the error objects that Ajv gives.
local core = require "plumage.core"
local keywords = require "plumage.schema.compiler.keywords"
local pointer = require "plumage.schema.pointer"
local values = require "plumage.values"

local failures = {}

---@class plumage.SchemaError
---@field instancePath string A JSON pointer to the value.
---@field schemaPath string
---@field keyword string
---@field params table
---@field message string
---@field propertyName? string

---A failure as the C core records it. Its list part is the path of keys, from the value back to the root.
---@class plumage.SchemaFailure
---@field rule plumage.SchemaRule
---@field detail? any
---@field second? any
---@field in_branch? boolean It says why a branch of `anyOf` or the like failed, which a later failure sums up.
---@field [integer] string|integer

---@alias plumage.SchemaFailures { stopped: string?, [integer]: plumage.SchemaFailure }

-- The most bytes that a list of errors may take. Each error repeats its path, and with $data quotes the data, and
-- either may be long.
local MOST_BYTES = 256 * 1024

---@type table<string, fun(value: any, failure: plumage.SchemaFailure): string, table>
local explain = {}

---@param number any
---@return string
local function show(number) return (tostring(number):gsub("%.0$", "")) end

for keyword, comparison in pairs { maximum = "<=", minimum = ">=", exclusiveMaximum = "<", exclusiveMinimum = ">" } do
  explain[keyword] = function(limit)
    return ("must be %s %s"):format(comparison, show(limit)), { comparison = comparison, limit = limit }
  end
end

for ending, things in pairs { Length = "characters", Items = "items", Properties = "properties" } do
  for beginning, direction in pairs { max = "more", min = "fewer" } do
    explain[beginning .. ending] = function(limit)
      return ("must NOT have %s than %s %s"):format(direction, show(limit), things), { limit = limit }
    end
  end
end

explain.additionalItems = explain.maxItems

function explain.type(names)
  return "must be " .. (type(names) == "table" and table.concat(names, ",") or names), { type = names }
end

function explain.const(value) return "must be equal to constant", { allowedValue = value } end

function explain.enum(list) return "must be equal to one of the allowed values", { allowedValues = list } end

explain["not"] = function() return "must NOT be valid", {} end

function explain.anyOf() return "must match a schema in anyOf", {} end

function explain.oneOf(_, failure)
  local passing = failure.second and { failure.detail, failure.second } or values.null
  return "must match exactly one schema in oneOf", { passingSchemas = passing }
end

explain["if"] = function(branch) return ('must match "%s" schema'):format(branch), { failingKeyword = branch } end

function explain.multipleOf(unit) return "must be multiple of " .. show(unit), { multipleOf = unit } end

function explain.pattern(source) return 'must match pattern "' .. source .. '"', { pattern = source } end

function explain.format(name) return 'must match format "' .. name .. '"', { format = name } end

function explain.contains() return "must contain at least 1 valid item(s)", { minContains = 1 } end

function explain.uniqueItems(_, failure)
  local i, j = failure.detail, failure.second
  return ("must NOT have duplicate items (items ## %d and %d are identical)"):format(j, i), { i = i, j = j }
end

function explain.uniqueItemProperties(_, failure)
  local name, i, j = failure.rule.operand, failure.detail, failure.second
  local message = "must NOT have items with the same '%s' (items ## %d and %d)"
  return message:format(name, j, i), { property = name, i = i, j = j }
end

function explain.required(_, failure)
  local name = failure.rule.operand
  return "must have required property '" .. name .. "'", { missingProperty = name }
end

function explain.propertyNames(_, failure) return "property name must be valid", { propertyName = failure.detail } end

function explain.additionalProperties(_, failure)
  return "must NOT have additional properties", { additionalProperty = failure.detail }
end

function explain.dependencies(value, failure)
  local name, needs = value[1], table.concat(value[2], ", ")
  local message = "must have %s %s when property %s is present"
  return message:format(#value[2] == 1 and "property" or "properties", needs, name),
    { property = name, missingProperty = failure.rule.operand, depsCount = #value[2], deps = needs }
end

---@type table<string, string>
local STOPS = {
  depth = "is nested too deeply to validate, or contains itself",
  work = "takes too much work to validate",
  growth = "would grow too much: is a position far beyond the end of its list?",
  keys = "has holes or mixed keys: a table must be a sequence, or have only string keys",
}

---@param failure plumage.SchemaFailure
---@param stopped string?
---@return string keyword
---@return string message
---@return table params
local function describe(failure, stopped)
  local rule = failure.rule
  local keyword = rule.keyword or "false schema"
  if stopped == "pattern" then
    local message = 'was cut off: the pattern "' .. rule.pattern .. '" backtracks too much'
    return keyword, message, { pattern = rule.pattern, limit = stopped }
  elseif stopped then
    return "limit", STOPS[stopped], { limit = stopped }
  elseif rule.op == "fail" then
    return keyword, "boolean schema is false", {}
  elseif rule.op == "data" then
    return keyword, ('"%s" keyword must be %s ($data)'):format(keyword, keywords.by_name[keyword].shape.name), {}
  elseif rule.is_own then
    local message = type(failure.detail) == "string" and failure.detail
    return keyword, message or ('must pass "%s" keyword validation'):format(keyword), {}
  end
  return keyword, explain[keyword](rule.value, failure)
end

---Takes out of a failure whatever may come from a stored record.
---@param failure plumage.SchemaFailure
---@param names table<string, true> The keys that it may mention.
local function redact(failure, names)
  for depth, key in ipairs(failure) do
    if type(key) == "string" and not names[key] then failure[depth] = "*" end
  end
  local rule = failure.rule
  if rule.is_own then failure.detail = nil end
  if type(failure.detail) == "string" and not names[failure.detail] then failure.detail = "*" end
  if rule.from_data then
    failure.rule = { op = "call", keyword = rule.keyword, path = rule.path, is_own = true, pattern = "*" }
  end
end

---@param list plumage.SchemaFailures
---@param names? table<string, true> For a stored record: the errors quote no value, and no keys but these.
---@return plumage.SchemaError[]
function failures.to_errors(list, names)
  local errors, bytes = values.array(), 0
  for index, failure in ipairs(list) do
    if names then redact(failure, names) end
    local path = {}
    for depth = #failure, 1, -1 do
      path[#path + 1] = pointer.segment(failure[depth])
    end
    local keyword, message, params = describe(failure, list.stopped)
    errors[index] = {
      instancePath = table.concat(path),
      schemaPath = failure.rule.path .. (keyword == "limit" and "" or "/" .. keyword),
      keyword = keyword,
      params = values.copy(params), -- copied, as they hold parts of the schema
      message = message,
    }
    -- For `propertyNames`, the errors just before this one say what was wrong with the name.
    for before = math.max(1, index - (keyword == "propertyNames" and failure.second or 0)), index - 1 do
      errors[before].propertyName = failure.detail
    end
    local allowed = list[2] and (params.allowedValues or params.allowedValue)
    bytes = bytes + #errors[index].instancePath + #message + (allowed and #core.json_encode(allowed, nil, true) or 0)
    if bytes > MOST_BYTES then break end
  end
  return errors
end

---@param limit "work"|"depth"|"growth"
---@return plumage.SchemaError[]
function failures.at_limit(limit)
  local at_root = { rule = { op = "end", path = "#" } }
  return failures.to_errors { at_root, stopped = limit }
end

return failures
