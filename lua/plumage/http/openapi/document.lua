-- Makes the OpenAPI 3.1 document of an app.
local Components = require "plumage.http.openapi.components"
local calls = require "plumage.http.openapi.calls"
local mounts = require "plumage.http.openapi.mounts"
local operations = require "plumage.http.openapi.operations"
local summary = require "plumage.http.openapi.summary"
local task = require "plumage.task"
local values = require "plumage.values"

local document = {}

-- `get` is first, so that its records get the service's own name where methods differ.
local ROUTES = {
  { verb = "GET", method = "get", has_id = true },
  { verb = "GET", method = "find" },
  { verb = "POST", method = "create" },
  { verb = "PUT", method = "update", has_id = true },
  { verb = "PATCH", method = "patch", has_id = true },
  { verb = "DELETE", method = "remove", has_id = true },
  { verb = "PATCH", method = "patch" },
  { verb = "DELETE", method = "remove" },
}

---Turns "/users/:userId" into "/users/{userId}", with a parameter for each placeholder.
---@param path string
---@return string template
---@return table[]? parameters
local function template_of(path)
  local parameters, names = {}, {}
  local template = path:gsub("/:([^/]+)", function(name)
    name = Components.put(names, name, #parameters)
    local schema = { type = { "string", "number" }, minLength = 1 }
    parameters[#parameters + 1] = { name = name, ["in"] = "path", required = true, schema = schema }
    return "/{" .. name .. "}"
  end)
  return template == "" and "/" or template, parameters[1] and parameters or nil
end

---@param paths table<string, table>
---@param owners table<string, plumage.Resource> By path without the names of its placeholders.
---@param resource plumage.Resource
local function add_paths(paths, owners, resource)
  for _, route in ipairs(ROUTES) do
    task.give_way()
    local template, parameters = template_of(resource.path .. (route.has_id and "/:id" or ""))
    local shape = template:gsub("%b{}", "{}")
    owners[shape] = owners[shape] or resource -- the first service that matches answers
    local list = owners[shape] == resource and calls.of(resource, route.verb, route.method, route.has_id == true) or {}
    if list[1] then
      paths[template] = paths[template] or { parameters = parameters }
      paths[template][route.verb:lower()] = operations.of(resource, route.verb, list)
    end
  end
end

---Where the app is mounted: the request's base, without the part of it that is within the app.
---@param base_url string
---@param within string
---@return string
local function server_url(base_url, within)
  for _ in within:gmatch "/" do
    base_url = base_url:gsub("/[^/]*$", "")
  end
  return base_url == "" and "/" or base_url
end

---@param req plumage.Request
---@param middleware function What serves the document.
---@param info? table
---@return table
function document.of(req, middleware, info)
  local components, paths, owners, names = Components.new(), {}, {}, {}
  local all, served_at = mounts.of(req.app, middleware)
  for index, mount in ipairs(all) do
    local resource = values.shallow_copy(mount) --[[@as plumage.Resource]]
    resource.name = Components.put(names, Components.name_of(mount.path), index)
    resource.all, resource.components, resource.hidden = all, components, summary.hidden(mount.service)
    add_paths(paths, owners, resource)
  end
  info = values.copy(info or {})
  info.title, info.version = info.title or "API", info.version or "1.0.0"
  return values.ordered(
    "openapi",
    "3.1.0",
    "info",
    info,
    "servers",
    { { url = server_url(req.base_url, served_at) } },
    "paths",
    paths,
    "components",
    { schemas = components.schemas, securitySchemes = components.security_schemes }
  )
end

return document
