-- Formats an error object as text, for `tostring` and for the message of an uncaught error.
local place = require "plumage.errors.place"

local text = {}

local MAX_FIELDS = 10

---Where each error was first raised. It is kept outside the error object, so that it never reaches a client.
---@type table<plumage.Error, string>
text.places = setmetatable({}, { __mode = "k" })

---The errors that are a programmer's mistakes. Their text always includes the file and line.
---@type table<plumage.Error, boolean>
text.mistakes = setmetatable({}, { __mode = "k" })

---@param name any
---@param problem any
---@return string?
local function describe_field(name, problem)
  local message = type(problem) == "table" and problem.message or problem
  if type(message) ~= "string" then return nil end
  local field = type(problem) == "table" and problem.instancePath or type(name) == "string" and name or ""
  if type(problem) == "table" and problem.index then field = "/" .. tostring(problem.index) .. field end
  local extra = type(problem) == "table" and type(problem.params) == "table" and problem.params.additionalProperty
  return (field ~= "" and field .. " " or "") .. message .. (extra and " (" .. tostring(extra) .. ")" or "")
end

---What a validator or a resolver found wrong with each field.
---@param err plumage.Error
---@return string
local function describe_fields(err)
  local lists_in_data = err.message == "validation failed" or err.message == "Error resolving data"
  local problems, fields = err.errors or lists_in_data and err.data, {}
  for name, problem in next, err.name == "BadRequest" and type(problems) == "table" and problems or fields do
    local field = describe_field(name, problem)
    if field and not tostring(err.message):find(field, 1, true) then fields[#fields + 1] = field end
  end
  if not fields[1] then return "" end
  if problems[1] == nil then table.sort(fields) end
  local more = #fields > MAX_FIELDS and ("; and %d more"):format(#fields - MAX_FIELDS) or ""
  return ": " .. table.concat(fields, "; ", 1, math.min(#fields, MAX_FIELDS)) .. more
end

---@param err plumage.Error
---@param where string?
---@return string
function text.at(err, where)
  return (where and where .. ": " or "") .. tostring(err.name) .. ": " .. tostring(err.message) .. describe_fields(err)
end

---The `__tostring` of errors.
---@param err plumage.Error
---@return string
function text.tostring(err)
  if place.is_uncaught() then return (text.at(err, text.places[err] or place.of_caller())) end
  return text.at(err, text.mistakes[err] and text.places[err] or nil)
end

return text
