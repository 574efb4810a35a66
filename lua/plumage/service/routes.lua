-- Finds the service that a client's path names, for any transport: `users/7/messages/3` is the service
-- `users/:userId/messages`, with the route `{ userId = "7" }` and the id "3".
local application = require "plumage.application"
local split_last = require("plumage.core.querystring").split_last
local url_path = require "plumage.service.url_path"

local routes = {}

---@class plumage.RouteNode
---@field children table<string, plumage.RouteNode>
---@field placeholders plumage.RouteNode[] In the order they were added.
---@field name? string Of a placeholder.
---@field path? string Of the service that is here.
---@field id? boolean Whether this placeholder is the service's id.

---@class plumage.RouteTree: plumage.RouteNode
---@field literal table<string, plumage.RouteNode> The nodes of services with no placeholder, by paths such as "/users".

---@param node plumage.RouteNode
---@param segment string
---@return plumage.RouteNode
local function child_of(node, segment)
  local name = segment:match "^:(.+)"
  if not name then
    local text = url_path.decode(segment)
    node.children[text] = node.children[text] or { children = {}, placeholders = {} }
    return node.children[text]
  end
  for _, placeholder in ipairs(node.placeholders) do
    if placeholder.name == name then return placeholder end
  end
  node.placeholders[#node.placeholders + 1] = { children = {}, placeholders = {}, name = name }
  return node.placeholders[#node.placeholders]
end

---@param root plumage.RouteTree
---@param path string
local function insert(root, path)
  local node, spelled = root, ""
  for segment in path:gmatch "[^/]+" do
    node, spelled = child_of(node, segment), spelled .. "/" .. segment
  end
  if node.path then return end
  node.path = path
  if not spelled:find "/:" then root.literal[spelled] = node end
  node.placeholders[#node.placeholders + 1] = { children = {}, placeholders = {}, path = path, id = true }
end

---@param app plumage.App
---@return plumage.RouteTree
local function build_tree(app)
  local root = { children = {}, placeholders = {}, literal = {} }
  for _, path in ipairs(application.paths(app)) do
    insert(root, path)
  end
  app.mixins[#app.mixins + 1] = function(_, path) insert(root, path) end
  app._routes = root
  return root
end

local SLASH = ("/"):byte()

local find, sub, decode = string.find, string.sub, url_path.decode

local NOT_A_NAME = { [""] = true, ["."] = true, [".."] = true }

---A literal segment goes before a placeholder. A service that was removed leaves its nodes, which then find nothing.
---@param node plumage.RouteNode
---@param path string
---@param from integer
---@param services table<string, plumage.RegisteredService>
---@return plumage.RegisteredService?, table<string, string>?, string?
local function search(node, path, from, services)
  if from > #path then return services[node.path] end
  local stop = find(path, "/", from, true) or #path + 1
  local segment, placeholders = decode(sub(path, from, stop - 1)), node.placeholders
  if NOT_A_NAME[segment] then return nil end
  local child = node.children[segment]
  for index = child and 0 or 1, #placeholders do
    local candidate = placeholders[index] or child
    local service, route, id = search(candidate, path, stop + 1, services)
    if service then
      if candidate.id then return service, nil, segment end
      if candidate.name then
        route = route or {}
        route[candidate.name] = segment
      end
      return service, route, id
    end
  end
end

---The route and the id are decoded. No slash may be doubled, or `//admin` would slip past middleware on `/admin`.
---@param app plumage.App
---@param path string
---@return plumage.RegisteredService? service
---@return table<string, string>? route Nil if its path has no placeholders.
---@return string? id The segment after the service's own path, if there is one.
function routes.lookup(app, path)
  local root, services = app._routes or build_tree(app), app.services
  -- A fast path for a service's exact path, with or without an id. It gives what `search` would find first.
  local node, id = root.literal[path], nil
  if not node then
    local parent, last, has_escape = split_last(path)
    node = root.literal[parent]
    id = node and has_escape and decode(last) or last
    if node and (NOT_A_NAME[id] or node.children[id] or node.placeholders[2]) then node = nil end
  end
  if node and services[node.path] then return services[node.path], nil, id end
  return search(root, path, path:byte(1) == SLASH and 2 or 1, services)
end

return routes
