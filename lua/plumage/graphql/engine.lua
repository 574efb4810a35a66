-- Answers requests against one schema: parse, validate, plan, run. The results of the first three steps are cached.
local cache = require "plumage.cache"
local execution = require "plumage.graphql.execution"
local inputs = require "plumage.graphql.inputs"
local origin = require "plumage.errors.origin"
local parser = require "plumage.graphql.syntax.parser"
local plan = require "plumage.graphql.execution.plan"
local problems = require "plumage.graphql.problems"
local task = require "plumage.task"
local validation = require "plumage.graphql.validation"
local values = require "plumage.values"

---@class plumage.graphql.Limits
---@field max_depth integer
---@field max_length integer
---@field max_fields integer
---@field max_values integer
---@field max_bytes integer
---@field cache_size integer

---@class plumage.graphql.Request
---@field query string
---@field variables? table<string, any>
---@field operation_name? string
---@field content table
---@field read_only? boolean
---@field from_url? boolean
---@field after_mutation? fun(content: table)

---@class plumage.graphql.Response
---@field data? any Absent if nothing ran.
---@field errors? table[]
---@field refused_mutation? boolean

---@class plumage.graphql.Engine
---@field schema plumage.graphql.Schema
---@field limits plumage.graphql.Limits
---@field documents any
local Engine = {}
Engine.__index = Engine

Engine.DEFAULT_LIMITS = {
  max_depth = 20,
  max_length = 100000,
  max_fields = 2000,
  max_values = 250000,
  max_bytes = 8 * 1024 * 1024,
  cache_size = 100,
}

-- A parsed query is many times the size of its text, so longer queries than this are not cached.
local LONGEST_CACHED = 16384

local raise = problems.raise

---@param schema plumage.graphql.Schema
---@param given table Limits, among other things.
---@return plumage.graphql.Engine
function Engine.new(schema, given)
  local limits = {}
  for name, default in pairs(Engine.DEFAULT_LIMITS) do
    limits[name] = given[name] or default
  end
  local documents = limits.cache_size > 0 and cache { max = limits.cache_size } or nil
  return setmetatable({ schema = schema, limits = limits, documents = documents }, Engine)
end

---@param self plumage.graphql.Engine
---@param query string
---@param found plumage.graphql.Problem[]
---@return plumage.graphql.Document
local function prepare(self, query, found)
  local limit = self.limits.max_length
  if #query > limit then raise(("The query is longer than %d bytes (max_length)"):format(limit)) end
  local documents = #query <= LONGEST_CACHED and self.documents
  local known = documents and documents:get(query)
  if known then return known end
  task.give_way() -- parsing cannot yield, so other tasks get a turn before and after it
  local definitions = parser.parse(query, self.limits.max_fields)
  task.give_way()
  local document = validation.check(self.schema, definitions, self.limits, found)
  if documents and not found[1] then documents:set(query, document) end
  return document
end

---@param operations plumage.graphql.Node[]
---@param name string?
---@return plumage.graphql.Node
local function choose_operation(operations, name)
  if not name and operations[2] then raise "The query has several operations, so it needs an operationName" end
  for _, operation in ipairs(operations) do
    if not name or operation.name == name then return operation end
  end
  return raise("The query has no operation named " .. problems.show(name)) --[[@as any]]
end

---@param self plumage.graphql.Engine
---@param request plumage.graphql.Request
---@param response plumage.graphql.Response
---@param found plumage.graphql.Problem[]
local function answer(self, request, response, found)
  local document = prepare(self, request.query, found)
  if found[1] then return end
  local operation = choose_operation(document.operations, request.operation_name)
  local kind = operation.operation
  if kind == "subscription" then raise("Subscriptions are not served: listen to service events", operation.at) end
  if kind == "mutation" and request.read_only then
    response.refused_mutation = true
    raise("A mutation needs create (POST), not find (GET)", operation.at)
  end
  local variables = {}
  if operation.variables then
    variables = inputs.variables(operation.variables, request.variables or {}, request.from_url, found)
    if found[1] then return end
  end
  response.data = values.null
  if not self.schema.roots[kind] then raise("The schema has no mutations", operation.at) end
  local root = plan.root(self.schema, document, operation, variables)
  response.data = execution.run(root, request, variables, self.limits, found)
end

---@param request plumage.graphql.Request
---@return plumage.graphql.Response
function Engine:execute(request)
  local response, found = {}, {}
  local ok, err = xpcall(answer, origin.trace, self, request, response, found)
  if not ok and not problems.is(err) then error(err, 0) end
  if not ok then found[#found + 1] = err end
  if found[1] then response.errors = problems.format(found, request.query) end
  return response
end

return Engine
