-- Checks the options of `auth.service`, and fills in their defaults.
local options = require "plumage.options"
local values = require "plumage.values"

local service_options = {}

---@class plumage.Strategy
---@field name string
---@field authenticate fun(self: self, credentials: table, params: plumage.Params): table
---@field parse? fun(self: self, req: { headers: table<string, string> }): table? Finds credentials in a request.
---@field handle_connection? fun(self: self, event: "login"|"logout"|"disconnect", connection: table, result?: table)
---@field setup? fun(self: self, authentication: plumage.AuthService, name: string)
---@field takes_tokens? boolean
---@field app plumage.App Set by the authentication service, as is `authentication`.
---@field authentication plumage.AuthService

---@class plumage.AuthOptions
---@field secret? string For RS256, a key in PEM.
---@field strategies? plumage.Strategy[]
---@field service? string The path of the users.
---@field entity? string|false The user's name in params and results; false if there are no users.
---@field entity_id? string
---@field auth_strategies? string[] The strategies that may log in: by default all.
---@field parse_strategies? string[] The strategies that read request headers: by default `auth_strategies`.
---@field jwt_options? plumage.JwtOptions
---@field sessions? plumage.SessionOptions

local OPTIONS = {
  secret = "string",
  strategies = "table",
  service = "string",
  entity = "string|false",
  entity_id = "string",
  auth_strategies = "table",
  parse_strategies = "table",
  jwt_options = "table",
  sessions = "table",
}

---@param settings plumage.AuthOptions
---@return plumage.AuthOptions
function service_options.check(settings)
  local configuration = values.shallow_copy(options.check("auth.service", settings, OPTIONS))
  if configuration.entity == nil then configuration.entity = "user" end
  if configuration.entity and not configuration.service then
    options.fail "auth.service needs the path of the users as 'service', or else entity = false"
  end
  return configuration
end

---Adds a strategy that an option brings with it, and lets it log in.
---@param configuration plumage.AuthOptions
---@param strategy plumage.Strategy
function service_options.add_strategy(configuration, strategy)
  configuration.strategies = values.shallow_copy(configuration.strategies or {})
  if configuration.strategies[1] then table.insert(configuration.strategies, strategy) end
  if not configuration.auth_strategies then return end
  for _, name in ipairs(configuration.auth_strategies) do
    if name == strategy.name then return end
  end
  configuration.auth_strategies = values.shallow_copy(configuration.auth_strategies)
  table.insert(configuration.auth_strategies, strategy.name)
end

---Checks the strategies, and gives the configuration its default lists of their names.
---@param configuration plumage.AuthOptions
---@return table<string, plumage.Strategy> by_name
---@return string[] names
function service_options.strategies(configuration)
  local by_name, names = {}, {}
  for index, strategy in ipairs(configuration.strategies or {}) do
    if type(strategy) ~= "table" or type(strategy.name) ~= "string" or type(strategy.authenticate) ~= "function" then
      options.fail "A strategy is a table with a 'name' and a method 'authenticate', as auth.jwt_strategy() gives"
    end
    if by_name[strategy.name] then options.fail("Two strategies are named '%s'", strategy.name) end
    by_name[strategy.name], names[index] = strategy, strategy.name
  end
  if not names[1] then options.fail "auth.service needs a list of 'strategies'" end

  configuration.auth_strategies = configuration.auth_strategies or names
  configuration.parse_strategies = configuration.parse_strategies or configuration.auth_strategies
  for _, listed in ipairs { configuration.auth_strategies, configuration.parse_strategies } do
    for _, name in ipairs(listed) do
      if not by_name[name] then options.unknown("strategy", name, by_name) end
    end
  end
  return by_name, names
end

return service_options
