-- Middleware that serves the app's OpenAPI document.
local document = require "plumage.http.openapi.document"
local options = require "plumage.options"
local path_pattern = require "plumage.http.path_pattern"
local roles = require "plumage.http.roles"

---@class plumage.OpenApiOptions
---@field path? string Where it is served; by default "/openapi.json".
---@field info? table OpenAPI's Info Object: `title`, `version`, `description` and so on.
---@field edit? fun(document: table, req: plumage.Request) Changes the document before it is sent.

---@param settings? plumage.OpenApiOptions
---@return plumage.Middleware
return function(settings)
  settings = options.check("http.openapi", settings, { path = "string", info = "table", edit = "function" })
  for _, name in ipairs { "title", "version" } do
    options.check_type("info." .. name .. " of http.openapi", (settings.info or {})[name], "string|nil")
  end
  local matches = assert(path_pattern.compile(settings.path or "/openapi.json", false))

  local function serve(req, res, next)
    if not (req.method == "GET" or req.method == "HEAD") or not matches(req.path) then return next() end
    -- It is made anew each time, since services and hooks may be added at any moment.
    local made = document.of(req, serve, settings.info)
    local handle = settings.edit -- errors/place.lua looks for this name
    if handle then handle(made, req) end
    res:json(made)
  end
  return roles.mark(serve, "middleware")
end
