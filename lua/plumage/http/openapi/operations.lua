-- Makes an OpenAPI operation of the calls that share a verb and a path.
local Components = require "plumage.http.openapi.components"
local logins = require "plumage.http.openapi.logins"
local values = require "plumage.values"

local operations = {}

local ERROR = {
  type = "object",
  required = { "name", "message", "code", "className" },
  properties = {
    name = { type = "string" },
    message = { type = "string" },
    code = { type = "integer" },
    className = { type = "string" },
    data = {},
    errors = {},
  },
}

-- Any hook may raise any error, so the ranges are always there.
local FAILURES = {
  ["400"] = "The data or the query is not valid",
  ["401"] = "The credentials are missing or wrong",
  ["403"] = "The user may not do this",
  ["404"] = "There is no such record",
  ["405"] = "This call is not allowed",
  ["409"] = "It conflicts with a stored record",
  ["429"] = "There have been too many requests",
  ["4XX"] = "The request was refused",
  ["5XX"] = "The server failed",
}

---@param schema plumage.JsonSchema
---@return table
local function as_json(schema) return { ["application/json"] = { schema = schema } } end

---@param resource plumage.Resource
---@param calls plumage.DescribedCall[]
---@return table
local function responses_of(resource, calls)
  local responses, results, failures = {}, {}, { ["400"] = true, ["4XX"] = true, ["5XX"] = true }
  for _, call in ipairs(calls) do
    local status = call.method == "create" and "201" or "200"
    results[status] = results[status] or {}
    table.insert(results[status], call.result)
    if call.may_be_empty then responses["204"] = { description = "There is no result" } end
    for code in pairs(call.sum.errors) do
      failures[tostring(code)] = true
    end
  end
  for status, list in pairs(results) do
    responses[status] = { description = "The result", content = as_json(Components.any_of(list)) }
  end
  for status in pairs(failures) do
    local content = as_json(resource.components:add("Error", values.copy(ERROR)))
    responses[status] = { description = FAILURES[status] or "The call failed", content = content }
  end
  if responses["429"] then responses["429"].headers = { ["Retry-After"] = { schema = { type = "integer" } } } end
  return responses
end

---The header that chooses a custom method, if there are any.
---@param calls plumage.DescribedCall[]
---@return table?
local function method_header(calls)
  local names = {}
  for _, call in ipairs(calls) do
    if call.method ~= "create" then names[#names + 1] = call.method end
  end
  if not names[1] then return nil end
  return {
    name = "X-Service-Method",
    ["in"] = "header",
    description = "The custom method to call.",
    required = #names == #calls,
    schema = { type = "string", enum = names },
  }
end

---@param resource plumage.Resource
---@param verb string
---@param calls plumage.DescribedCall[]
---@return table
function operations.of(resource, verb, calls)
  local parameters, named = { verb == "POST" and method_header(calls) or nil }, {}
  local titles, bodies, security = {}, {}, {}
  for index, call in ipairs(calls) do
    titles[index], bodies[#bodies + 1] = index == 1 and call.title or call.title:gsub("^%u", string.lower), call.data
    for _, parameter in ipairs(call.parameters) do
      if not named[parameter.name] then
        parameters[#parameters + 1], named[parameter.name] = parameter, true
      end
    end
    for _, requirement in ipairs(logins.security(resource, call.sum)) do
      security[next(requirement) or ""] = requirement
    end
  end
  local requirements = values.array()
  for _, requirement in values.pairs(security) do
    requirements[#requirements + 1] = requirement
  end
  if security[""] and not requirements[2] then requirements[1] = nil end
  return {
    operationId = assert(calls[1]).name .. resource.name,
    summary = table.concat(titles, ", or "),
    tags = { resource.path == "" and "/" or resource.path:sub(2) },
    parameters = parameters[1] and parameters or nil,
    requestBody = bodies[1] and { required = true, content = as_json(Components.any_of(bodies)) },
    responses = responses_of(resource, calls),
    security = requirements,
  }
end

return operations
