-- The service that answers GraphQL with `find` and `create`.
local Engine = require "plumage.graphql.engine"
local Schema = require "plumage.graphql.schema"
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local dialects = require "plumage.graphql.sql.dialects"
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local metadata = require "plumage.graphql.sql.metadata"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local params_of = require "plumage.graphql.params"
local registrations = require "plumage.service.registrations"
local task = require "plumage.task"
local utilities = require "plumage.graphql.utilities"
local values = require "plumage.values"

---@class plumage.graphql.Options
---@field schemas string|string[]|fun(app: plumage.App, options: table): string|string[]
---@field resolvers? table|fun(app: plumage.App, options: table): table
---@field sql_joins? table|fun(app: plumage.App, options: table): table
---@field dialect? "sqlite3"|"pg"|"mysql"|"mariadb"
---@field execute_sql? fun(sql: string, values: any[]): table[]
---@field log_sql? boolean|fun(sql: string, values: any[])
---@field open_db? fun(): any
---@field extra_auth_props? string|string[]
---@field max_depth? integer
---@field max_length? integer
---@field max_fields? integer
---@field max_values? integer
---@field max_bytes? integer
---@field max_rows? integer
---@field cache_size? integer

local OPTIONS = {
  schemas = "string|table|function",
  resolvers = "table|function",
  sql_joins = "table|function",
  dialect = "string",
  execute_sql = "function",
  log_sql = "boolean|function",
  open_db = "function",
  extra_auth_props = "string|table",
  max_rows = "count",
}
for name in pairs(Engine.DEFAULT_LIMITS) do
  OPTIONS[name] = "count"
end

---@class plumage.graphql.Service
---@field sql_db? any What `open_db` returned.
---@field _options plumage.graphql.Options
---@field _caller_names string[]
---@field _engine_by_app table<plumage.App, plumage.graphql.Engine>
local Service = {
  -- Listing `created` as the service's own event stops Plumage from sending it, which would publish one client's answer
  -- to the others.
  events = { "created" },
}
Service.__index = Service

local null = values.null

---Makes a service that answers GraphQL with `find` and `create`.
---@param settings plumage.graphql.Options
---@return plumage.graphql.Service
function Service.new(settings)
  local given = options.check("graphql.service", settings, OPTIONS)
  if not given.schemas then options.fail "graphql.service needs the option 'schemas'" end
  if given.dialect then dialects.named(given.dialect) end
  local caller_names = params_of.caller_names(given.extra_auth_props)
  return setmetatable(
    { _options = values.shallow_copy(given), _caller_names = caller_names, _engine_by_app = {} },
    Service
  )
end

---Whether it is what `Service.new` returned, or an app's service of that.
---@param value any
---@return boolean
function Service.is(value) return type(value) == "table" and value._caller_names ~= nil end

---Registers a listener in the params. It gets the service's answer to that call, before any hook sees it.
---@param params plumage.Params
---@param listener fun(response: plumage.graphql.Response, err: plumage.Error?, pagination: table?)
function Service.observe(params, listener) params._on_graphql_response = listener end

---Builds the schema. The first request does so, if the app has not been set up.
---@param app plumage.App
function Service:setup(app)
  if self._engine_by_app[app] then return end
  ---@type table
  local given = values.shallow_copy(self._options)
  for name, utility in
    pairs(utilities --[[@as table<string, any>]])
  do
    given[name] = utility
  end
  -- The service's `extra_auth_props` are always forwarded, so resolvers need not list them again.
  function given.convert_args_to_feathers(extra)
    local names = params_of.caller_names(extra)
    for _, name in ipairs(self._caller_names) do
      names[#names + 1] = name
    end
    return utilities.convert_args_to_feathers(names)
  end
  local function evaluate(name, wanted)
    local value = given[name] or {}
    if type(value) == "function" then value = value(app, given) end
    options.check_type("What '" .. name .. "' returns", value, wanted)
    return value
  end
  if given.open_db and self.sql_db == nil then self.sql_db = given.open_db() end
  local sdl = evaluate("schemas", "string|table")
  local schema = Schema.new(type(sdl) == "table" and table.concat(sdl, "\n") or sdl, evaluate("resolvers", "table"))
  if given.sql_joins then
    schema.sql = metadata.read(schema, evaluate("sql_joins", "table"))
    metadata.attach(given, schema.sql)
  end
  self._engine_by_app[app] = Engine.new(schema, given)
end

---@param given any
---@param app? plumage.App The app whose limits apply, if a client sent the variables.
---@return table?
local function read_variables(given, app)
  if given == nil or given == null or given == "" then return nil end
  if type(given) == "string" then
    local ok, decoded = origin.try(
      function() return app and limits.decode_json(app, given) or core.json_decode(given) end
    )
    if not ok then bad_request("'variables' is not valid: %s", errors.convert(decoded).message) end
    if decoded == null then return nil end
    given = decoded
  end
  if type(given) ~= "table" or given[1] ~= nil then bad_request "'variables' must be an object" end
  return given
end

---A mutation may have changed whatever the one before it loaded.
---@param content table
local function forget_loads(content)
  content.batch_loaders, content.cache = {}, {}
end

---@param response plumage.graphql.Response
---@return plumage.Error
local function as_error(response)
  local list = {}
  for index, entry in ipairs(assert(response.errors)) do
    local location = entry.locations and entry.locations[1] or {}
    list[index] = {
      message = entry.message,
      line = location.line,
      column = location.column,
      path = table.concat(entry.path or {}, ":"),
      extensions = entry.extensions,
    }
    task.give_way()
  end
  ---@type any, any
  local first, where = list[1], {}
  where[1] = first.line and ("line %d, column %d"):format(first.line, first.column)
  where[#where + 1] = first.path ~= "" and "path " .. first.path or nil
  local message = first.message .. (where[1] and " (" .. table.concat(where, ", ") .. ")" or "")
  return errors.BadRequest(message, { errors = list, data = response.data })
end

---@param self plumage.graphql.Service
---@param given any The request as the client wrote it.
---@param params plumage.Params
---@param read_only boolean
---@return any
local function answer(self, given, params, read_only)
  if type(given) ~= "table" or type(given.query) ~= "string" then
    bad_request("A GraphQL request needs its text in %s.query", read_only and "params.query" or "data")
  end
  local name = given.operationName ~= null and given.operationName ~= "" and given.operationName or nil
  if name ~= nil and type(name) ~= "string" then bad_request "'operationName' must be a string" end
  if not registrations.has(self) then options.fail "Add the GraphQL service to an app, and call app:service(path)" end
  local app = registrations.of(self).app
  Service.setup(self, app)

  local content = { app = app, batch_loaders = {}, cache = {} }
  for _, prop in ipairs(self._caller_names) do
    if content[prop] == nil then content[prop] = params[prop] end
  end
  local response = self._engine_by_app[app]:execute {
    query = given.query,
    variables = read_variables(given.variables, params.provider and app),
    operation_name = name,
    content = content,
    read_only = read_only,
    from_url = read_only and params.provider == "rest" and type(given.variables) == "table",
    after_mutation = forget_loads,
  }
  local err = response.errors and as_error(response)
  -- The middleware builds the standard `{ data, errors }` form through this listener. Hooks see the same results and
  -- errors with or without it.
  local listener = params._on_graphql_response
  if listener then listener(response, err, content.pagination) end
  if err then error(err) end
  if not content.pagination then return response.data end
  ---@type any
  local page = values.shallow_copy(content.pagination)
  page.data = response.data
  return page
end

---Answers a query, but no mutation.
---@param params plumage.Params
---@return any
function Service:find(params) return answer(self, params and params.query, params or {}, true) end

---@param data { query: string, variables?: table|string, operationName?: string }
---@param params plumage.Params
---@return any
function Service:create(data, params) return answer(self, data, params or {}, false) end

return Service
