-- The service calls that a client can make with one verb on one path, and what each takes and gives.
local adapter = require "plumage.adapter.interface"
local logins = require "plumage.http.openapi.logins"
local lookup = require "plumage.auth.lookup"
local methods = require "plumage.service.methods"
local mounts = require "plumage.http.openapi.mounts"
local multi = require "plumage.adapter.multi"
local origin = require "plumage.errors.origin"
local queries = require "plumage.http.openapi.queries"
local records = require "plumage.http.openapi.records"
local registrations = require "plumage.service.registrations"
local schemas = require "plumage.http.openapi.schemas"
local summary = require "plumage.http.openapi.summary"
local values = require "plumage.values"

local calls = {}

---@class plumage.DescribedCall
---@field method string
---@field name string The method, with "Many" after it if it takes many records in place of an id.
---@field title string
---@field sum plumage.MethodSummary
---@field parameters table[]
---@field data? plumage.JsonSchema
---@field result plumage.JsonSchema
---@field may_be_empty? boolean Whether the answer may be a 204.

local TITLES = {
  find = "Find records",
  get = "Get a record",
  create = "Create a record",
  update = "Replace a record",
  patch = "Change a record",
  remove = "Remove a record",
  patchMany = "Change every record that matches",
  removeMany = "Remove every record that matches",
}

---@param items plumage.JsonSchema
---@return table
local function list_of(items) return { type = "array", items = items } end

---@param resource plumage.Resource
---@param call plumage.DescribedCall
---@param takes_many boolean
local function describe_records(resource, call, takes_many)
  local service, method, sum = resource.service, call.method, call.sum
  local is_standard, is_many = methods.SIGNATURES[method] ~= nil, method == "find" or call.name ~= method
  local is_adapter = is_standard and adapter.is(service)
  local record = (is_adapter or sum.record) and records.record(resource, sum) or nil
  call.parameters = queries.parameters(resource, sum, method, is_many, record)
  if (methods.SIGNATURES[method] or "data"):find "data" then call.data = records.data(resource, method, sum) end
  if is_adapter and call.data then sum.errors[409] = true end
  call.may_be_empty = not (is_adapter or sum.result)

  local one = record and resource.components:add(resource.name, record) or {}
  if sum.result then
    local how = { components = resource.components, use = "data" }
    call.result = schemas.translate(how, schemas.root(sum.result))
  elseif method == "find" and is_adapter then
    call.result = records.page(service.options.paginate, list_of(one))
  elseif method == "find" and record then
    local page = { type = "object", properties = { data = list_of(one) }, required = { "data" } }
    call.result = { anyOf = { list_of(one), page } }
  elseif method == "find" then
    call.result = {}
  elseif method == "create" and takes_many then
    call.data, call.result = { anyOf = { call.data, list_of(assert(call.data)) } }, { anyOf = { one, list_of(one) } }
  else
    call.result = is_many and list_of(one) or one
  end
end

---@param resource plumage.Resource
---@param method string
---@param middleware table[]
---@param has_id boolean
---@return plumage.DescribedCall? call Nil if no client can make it.
local function describe(resource, method, middleware, has_id)
  local service = resource.service
  local sum = registrations.exposes(service, method) and summary.of(service, method, middleware)
  if not sum or sum.refuses then return nil end
  local takes_many = adapter.is(service) and not sum.refuses_many and origin.try(multi.check, service.options, method)
  local lacks_id = not (has_id or sum.takes_no_id) and (methods.SIGNATURES[method] or ""):find "^id"
  ---@type plumage.DescribedCall
  local call = { method = method, name = method, sum = sum, parameters = {}, result = {}, title = "" }
  if lookup.is(service) and methods.SIGNATURES[method] then
    if has_id then return nil end -- a token has no place in a URL
    logins.describe(resource, call)
    return call
  end
  if (lacks_id and not takes_many) or (has_id and sum.takes_no_id) then return nil end
  if has_id then sum.errors[404] = true end
  call.name = lacks_id and method .. "Many" or method
  call.title = not sum.takes_no_id and TITLES[call.name] or "Call " .. method
  describe_records(resource, call, takes_many)
  return call
end

---@param resource plumage.Resource
---@param verb string
---@param method string The standard method that the verb calls.
---@param has_id boolean
---@return plumage.DescribedCall[] calls Several only for POST, which also calls the custom methods.
function calls.of(resource, verb, method, has_id)
  local middleware = mounts.middleware(resource, verb, resource.path .. (has_id and "/:id" or ""))
  local list = { describe(resource, method, middleware, has_id) }
  for custom in values.pairs(method == "create" and registrations.of(resource.service).exposed or {}) do
    if not methods.SIGNATURES[custom] then list[#list + 1] = describe(resource, custom, middleware, false) end
  end
  return list
end

return calls
