-- Serves a GraphQL service in the standard form, `{ data, errors }`. Each request is a call of that service, so its
-- hooks guard both forms alike.
local Service = require "plumage.graphql.service"
local application = require "plumage.application"
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local problems = require "plumage.graphql.problems"
local register = require "plumage.service.register"
local registrations = require "plumage.service.registrations"
local rest_params = require "plumage.http.params"
local values = require "plumage.values"

local METHODS = { GET = "find", HEAD = "find", POST = "create" }

-- A client gets GRAPHQL_RESPONSE only if its Accept header names that type.
local JSON, GRAPHQL_RESPONSE = "application/json", "application/graphql-response+json"

local UnsupportedMediaType = errors.define("UnsupportedMediaType", 415)

---Reads the body. An HTML form cannot send either media type, so another site cannot make a visitor's browser run a
---mutation.
---@param req any
---@return any
local function read_body(req)
  local media_type = (req.headers["content-type"] or ""):lower():match "^%s*([^;%s]*)"
  if media_type == "application/graphql" then return { query = req.raw_body } end
  if media_type == "application/json" then return req.body or limits.decode_json(req.app, req.raw_body) end
  error(UnsupportedMediaType "A GraphQL request must be application/json or application/graphql")
end

---The service that the app made of `api`, with its hooks.
---@param api any
---@param app plumage.App
---@return plumage.RegisteredService?
local function find_registered(api, app)
  if registrations.has(api) then return api end
  for _, path in ipairs(application.paths(app)) do
    if registrations.of(app:service(path)).source == api then return app:service(path) end
  end
end

---What the service itself answered, before any hook saw it.
---@class plumage.graphql.Outcome
---@field response? plumage.graphql.Response
---@field error? plumage.Error
---@field pagination? table

---@param service plumage.RegisteredService
---@param req any
---@param outcome plumage.graphql.Outcome
---@return any
local function call(service, req, outcome)
  local method = METHODS[req.method]
  if not registrations.exposes(service, method) then
    error(errors.MethodNotAllowed "This method is not allowed here")
  end
  local params = rest_params.of_request(req, {})
  Service.observe(params, function(response, err, pagination)
    outcome.response, outcome.error, outcome.pagination = response, err, pagination
  end)
  local context = calls.run(service, method, params, nil, method == "create" and read_body(req) or nil, {})
  if context.http and context.http.headers then req.res:set(context.http.headers) end
  return calls.response(context)
end

---@param service plumage.RegisteredService
---@param req any
---@return integer status
---@return table body
local function answer(service, req)
  ---@type plumage.graphql.Outcome
  local outcome = {}
  ---@type boolean, any
  local ok, result = xpcall(call, origin.trace, service, req, outcome)
  local response, pagination = outcome.response, outcome.pagination
  if ok and pagination then return 200, { data = result.data, extensions = { pagination = pagination } } end
  if ok then return 200, { data = result } end
  if response and result == outcome.error then
    local status = response.refused_mutation and 405 or response.data == nil and 400 or 200
    return status, values.ordered("errors", response.errors, "data", response.data)
  end
  local cause = problems.for_client(result, "request")
  local problem = problems.new(cause.message)
  problem.cause = cause
  return cause.code >= 400 and cause.code <= 599 and cause.code or 500, { errors = problems.format({ problem }, "") }
end

---Makes middleware that serves a GraphQL service in the standard form, `{ data, errors }`.
---@param api table What `graphql.service` returned, or the app's service of it.
---@return fun(req: any, res: any, next: fun(err?: any))
return function(api)
  if not Service.is(api) then options.fail "graphql.middleware takes a graphql.service" end
  return function(req, res, next)
    if req.path ~= "/" then return next() end
    rest_params.read_credentials(req)
    -- A service that was never added to the app has no hooks of its own, but the app's hooks still apply.
    local service = find_registered(api, req.app) or register.wrap(req.app, req.base_url:sub(2), api)
    local status, body = answer(service, req)
    if status == 405 then res:set("allow", METHODS[req.method] == "find" and "POST" or "GET, POST") end
    if req:accepts(JSON, GRAPHQL_RESPONSE) == GRAPHQL_RESPONSE then
      res:set("content-type", GRAPHQL_RESPONSE .. "; charset=utf-8")
    end
    res:vary("Accept"):status(status):json(body)
  end
end
