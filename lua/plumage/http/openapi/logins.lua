-- How clients log in, and how they show that they have: the authentication service, and security schemes.
local Components = require "plumage.http.openapi.components"
local descriptions = require "plumage.service.descriptions"
local lookup = require "plumage.auth.lookup"
local records = require "plumage.http.openapi.records"
local registrations = require "plumage.service.registrations"
local schemas = require "plumage.http.openapi.schemas"
local summary = require "plumage.http.openapi.summary"
local values = require "plumage.values"

local logins = {}

---Adds the security scheme of a strategy, if it reads a header.
---@param resource plumage.Resource
---@param authentication plumage.AuthService
---@param name string
---@return string? scheme_name
local function add_scheme(resource, authentication, name)
  ---@type any
  local strategy = authentication:get_strategy(name)
  if not (strategy.parse and type(strategy.header) == "string") then return nil end
  local scheme = { type = "apiKey", ["in"] = "header", name = strategy.header }
  if strategy.header == "authorization" and (strategy.schemes or {}).bearer then
    scheme = { type = "http", scheme = "bearer", bearerFormat = "JWT" }
  end
  -- The tokens of one authentication service are of no use at another.
  for _, mount in ipairs(resource.all) do
    if mount.service == authentication and strategy.takes_tokens then
      scheme.description = scheme.description or ("The accessToken from POST %s."):format(mount.path)
    end
  end
  return Components.put(resource.components.security_schemes, (name:gsub("[^%w._-]", "_")), scheme)
end

---An operation's `security`: any one of its entries lets a client in.
---@param resource plumage.Resource
---@param sum plumage.MethodSummary
---@return table[]
function logins.security(resource, sum)
  local list, is_needed = {}, false
  for _, said in ipairs(sum.logins) do
    local login = assert(said.login)
    local authentication =
      lookup.required(said.app or registrations.of(resource.service).app, login.service, "authenticate")
    is_needed = is_needed or not said.is_conditional
    for _, name in ipairs(login.strategies) do
      local scheme = add_scheme(resource, authentication, name)
      if scheme then list[#list + 1] = { [scheme] = values.array() } end
    end
  end
  if not is_needed then list[#list + 1] = {} end
  return list
end

---What a strategy says of its `data` or its `result`.
---@param resource plumage.Resource
---@param strategy any
---@param part "data"|"result"
---@return table?
local function described(resource, strategy, part)
  for _, said in ipairs(descriptions.of(strategy)) do
    if said[part] then
      return schemas.translate({ components = resource.components, use = part }, schemas.root(said[part]))
    end
  end
end

---@param resource plumage.Resource
---@param strategy any
---@return table
local function credentials_of(resource, strategy)
  local schema = described(resource, strategy, "data") or {}
  local properties, required = schema.properties or {}, schema.required or {}
  local function need(name, property)
    properties[name], required[#required + 1] = property, name
  end
  need("strategy", { type = "string", const = strategy.name })
  if strategy.username_field and strategy.password_field then
    need(strategy.username_field, { type = "string" })
    need(strategy.password_field, { type = "string", format = "password", writeOnly = true })
  elseif strategy.takes_tokens and not required[2] then
    need("accessToken", { type = "string" })
  elseif not schema.properties then
    schema.additionalProperties = true
  end
  schema.type, schema.properties, schema.required = "object", properties, required
  return schema
end

---@param resource plumage.Resource
---@return table
local function result_of(resource)
  ---@type any
  local service, any_object = resource.service, { type = "object", additionalProperties = true }
  local properties, entity =
    { accessToken = { type = "string" }, authentication = any_object }, service.configuration.entity
  for _, name in ipairs(service.configuration.auth_strategies) do
    for field, schema in pairs((described(resource, service:get_strategy(name), "result") or {}).properties or {}) do
      properties[field] = schema
    end
  end
  if entity then
    local users = values.shallow_copy(resource)
    users.service = lookup.users(service)
    users.hidden = summary.hidden(users.service)
    local record = records.record(users, summary.of(users.service, "get"))
    properties[entity] = record and resource.components:add(Components.name_of(service.configuration.service), record)
      or any_object
  end
  return resource.components:add(
    resource.name,
    { type = "object", properties = properties, required = { "accessToken" } }
  )
end

---Fills in what is known of `create` and `remove` on an authentication service.
---@param resource plumage.Resource
---@param call plumage.DescribedCall
function logins.describe(resource, call)
  ---@type any
  local service, choices = resource.service, {}
  call.result, call.sum.errors[401] = result_of(resource), true
  if call.method == "remove" then
    call.title = "Log out"
    local login = { service = resource.service_path, strategies = service.configuration.parse_strategies }
    return table.insert(call.sum.logins, { login = login, app = resource.app })
  end
  for _, name in ipairs(service.configuration.auth_strategies) do
    local strategy = service:get_strategy(name)
    if not (descriptions.of(strategy)[1] or {}).refuses then
      choices[#choices + 1] = credentials_of(resource, strategy)
    end
  end
  call.title, call.data = "Log in", Components.any_of(choices)
end

return logins
