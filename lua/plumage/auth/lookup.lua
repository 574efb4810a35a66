-- Finds an app's authentication service. It loads no cryptography, so transports may use it in any build.
local application = require "plumage.application"
local misuse = require "plumage.auth.misuse"
local origin = require "plumage.errors.origin"
local registrations = require "plumage.service.registrations"
local text = require "plumage.errors.text"

local lookup = {}

---Marks a table as an authentication service.
---@param service table
---@param where string? The line that made it.
function lookup.mark(service, where)
  service._is_authentication, service._made_at = true, where
end

---@param service table
---@param sessions plumage.Sessions
function lookup.set_sessions(service, sessions) service._sessions = sessions end

---The login sessions of an authentication service, if it has that option.
---@param service table
---@return plumage.Sessions?
function lookup.sessions(service) return service._sessions end

---Whether a service is an authentication service.
---@param service table
---@return boolean
function lookup.is(service) return service._is_authentication == true end

---@param app plumage.App
function lookup.mark_set_up(app) app._has_authentication = true end

---Whether an authentication service of the app has been set up. From then on, transports read clients' credentials.
---@param app plumage.App
---@return boolean?
function lookup.is_set_up(app) return app._has_authentication end

---@param app plumage.App
---@return plumage.AuthService?
local function first_of(app)
  for _, path in ipairs(application.paths(app)) do
    ---@type any
    local service = app.services[path]
    if lookup.is(service) then return service end
  end
end

---The authentication service at `path`, or else the first that was added.
---@param app plumage.App
---@param path? string
---@return plumage.AuthService?
function lookup.service(app, path)
  if path then
    ---@type any
    local named = app:service(path)
    return lookup.is(named) and named or nil
  end
  local first, revision = app._first_authentication, application.revision(app)
  if not (first and first.revision == revision) then
    first = { service = first_of(app), revision = revision }
    app._first_authentication = first
  end
  return first.service
end

---Calls a lookup that raises only for an unknown name, and reports that error at the user's line that gave the name.
---@param where string?
---@param find function
---@param ... any
---@return any
local function find_or_raise_at(where, find, ...)
  local ok, found = origin.try(find, ...)
  if ok then return found end
  if type(found) == "table" then text.places[found] = where or text.places[found] end
  error(found, 0)
end

---Like `lookup.service`, but a missing service is the programmer's mistake.
---@param app plumage.App
---@param path string?
---@param user string The hook or middleware that needs the service, for the error.
---@param where string? The user's line that made that hook or middleware.
---@return plumage.AuthService
function lookup.required(app, path, user, where)
  local service = path and find_or_raise_at(where, lookup.service, app, path) or lookup.service(app, path)
  return service or misuse(where, "%s needs an auth.service %s", user, path and "at '" .. path .. "'" or "in the app")
end

---@param service plumage.AuthService
---@param name string
---@param where string? The line that named it.
---@return plumage.Strategy
function lookup.strategy(service, name, where) return find_or_raise_at(where, service.get_strategy, service, name) end

---@param service plumage.AuthService
---@param names string[]?
---@param where string?
function lookup.check_strategies(service, names, where)
  for _, name in ipairs(names or {}) do
    lookup.strategy(service, name, where)
  end
end

---The service that holds the users of an authentication service.
---@param authentication any
---@return plumage.RegisteredService
function lookup.users(authentication)
  local where, path = authentication._made_at, authentication.configuration.service or ""
  local app = authentication.app
    or registrations.has(authentication) and registrations.of(authentication).app
    or misuse(where, "auth.service must be added to an app, with app:use")
  return app.services[path] or find_or_raise_at(where, app.service, app, path)
end

---The field that holds a user's id.
---@param authentication any
---@param users? plumage.RegisteredService What `lookup.users` gives.
---@return string
function lookup.user_id_field(authentication, users)
  local configuration = authentication.configuration
  users = users or lookup.users(authentication)
  local message = "The service '%s' has no 'id', so auth.service needs an 'entity_id'"
  return configuration.entity_id or users.id or misuse(authentication._made_at, message, configuration.service)
end

return lookup
