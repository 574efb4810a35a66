-- Finds a view's file and its engine, for `res:render` and `app:render`.
local http_app = require "plumage.http.app"
local origin = require "plumage.errors.origin"
local visibility = require "plumage.values.visibility"

local views = {}

---@alias plumage.Engine fun(path: string, data: table): string

---@param app plumage.HttpApp
---@param view string
---@param locals table
---@param data? table
---@return string
function views.render(app, view, locals, data)
  if ("/" .. view .. "/"):find("/../", 1, true) or view:find "%z" then
    origin.misuse("The view '%s' is outside the folder of views", view)
  end
  local default_extension = app.settings["view engine"]
  if default_extension and not view:find "%.%w+$" then view = view .. "." .. default_extension:gsub("^%.", "") end
  local engine = http_app.engine_for(app, view:match "%.(%w+)$")
  if not engine then
    origin.misuse("No engine for the view '%s': see app:engine and the 'view engine' setting", view)
  end
  local merged = {}
  for _, source in ipairs { app.locals, locals, data } do
    for name, value in pairs(visibility.external(source)) do
      merged[name] = value
    end
  end
  ---@cast engine plumage.Engine
  local page = engine((app.settings.views or "views") .. "/" .. view, merged)
  if type(page) ~= "string" then origin.misuse("The engine for '%s' returned a %s, not the page", view, type(page)) end
  return page
end

return views
