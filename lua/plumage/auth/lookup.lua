-- Finds an app's authentication service. It loads no cryptography, so transports may use it in any build.
local application = require "plumage.application"
local misuse = require "plumage.auth.misuse"
local origin = require "plumage.errors.origin"
local text = require "plumage.errors.text"

local lookup = {}

---The one at `path`, or else the first that was added.
---@param app plumage.App
---@param path? string
---@return plumage.AuthService?
function lookup.service(app, path)
  if path then
    ---@type any
    local named = app:service(path)
    return named._is_authentication and named or nil
  end
  for _, known in ipairs(application.paths(app)) do
    ---@type any
    local service = app.services[known]
    if service._is_authentication then return service end
  end
end

---Calls a function that raises only for a wrong name, and puts the error at the line that gave the name.
---@param where string?
---@param find function
---@param ... any
---@return any
local function found_or_blame(where, find, ...)
  local ok, found = origin.try(find, ...)
  if ok then return found end
  if type(found) == "table" then text.places[found] = where or text.places[found] end
  error(found, 0)
end

---Like `service`, but its absence is a fault of the program.
---@param app plumage.App
---@param path string?
---@param user string Names what needs it.
---@param where string? The line that made that.
---@return plumage.AuthService
function lookup.required(app, path, user, where)
  local service = found_or_blame(where, lookup.service, app, path)
  return service or misuse(where, "%s needs an auth.service %s", user, path and "at '" .. path .. "'" or "in the app")
end

---@param service plumage.AuthService
---@param name string
---@param where string? The line that named it.
---@return plumage.Strategy
function lookup.strategy(service, name, where) return found_or_blame(where, service.get_strategy, service, name) end

---@param service plumage.AuthService
---@param names string[]?
---@param where string?
function lookup.check_strategies(service, names, where)
  for _, name in ipairs(names or {}) do
    lookup.strategy(service, name, where)
  end
end

---@param app plumage.App
---@param path string
---@param where string? The line that named it.
---@return plumage.RegisteredService
function lookup.users(app, path, where) return found_or_blame(where, app.service, app, path) end

return lookup
