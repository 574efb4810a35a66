-- Serves the files of a folder, and nothing outside it.
local errors = require "plumage.errors"
local files = require "plumage.core.files"
local options = require "plumage.options"
local roles = require "plumage.http.roles"
local send_file = require "plumage.http.send_file"
local url_path = require "plumage.service.url_path"

---@class plumage.StaticOptions: plumage.FileOptions
---@field index? string|false What a folder's own URL serves; by default "index.html".
---@field extensions? string[] Tried in turn when no file has the exact name.
---@field redirect? boolean Whether a folder's URL without a trailing slash is redirected to have one.
---@field fallthrough? boolean False makes a missing file an error.
---@field set_headers? fun(res: plumage.Response, path: string)

local OPTIONS = {
  index = "string|false",
  extensions = "table",
  redirect = "boolean",
  fallthrough = "boolean",
  set_headers = "function",
}

---@param name string
---@param settings plumage.StaticOptions
---@return string[]
local function candidates(name, settings)
  if name:sub(-1) == "/" then return { settings.index ~= false and name .. (settings.index or "index.html") or nil } end
  local names = { name }
  for _, extension in ipairs(settings.extensions or {}) do
    names[#names + 1] = name .. "." .. extension
  end
  return names
end

---@param req plumage.Request
---@param res plumage.Response
local function redirect_to_folder(req, res)
  local path, query = req.original_url:match "^/*([^?]*)(.*)$"
  res:redirect(301, "/" .. path .. "/" .. query)
end

---@param folder string
---@param settings plumage.StaticOptions
---@param req plumage.Request
---@param res plumage.Response
---@return boolean answered
local function serve(folder, settings, req, res)
  local name = url_path.to_file_name(req.path)
  if not name or send_file.is_hidden(name, settings) then return false end
  -- For the mount point itself `req.path` is "/", even if the URL has no trailing slash and so needs the redirect.
  if name == "/" and not req.original_url:find "^[^?]*/%f[?%z]" and req.base_url ~= "" then name = "" end
  local is_folder = false
  for _, candidate in ipairs(candidates(name, settings)) do
    local file, size, changed = files.open(folder .. candidate, folder)
    if file then
      if settings.set_headers then settings.set_headers(res, folder .. candidate) end
      send_file.send(res, { file = file, name = candidate, size = size, changed = changed }, settings)
      return true
    end
    is_folder = is_folder or (candidate == name and size == "folder")
  end
  if is_folder and settings.redirect ~= false then redirect_to_folder(req, res) end
  return res.finished
end

---@param folder string
---@param given? plumage.StaticOptions
---@return plumage.Middleware
return function(folder, given)
  options.check_type("The folder of http.serve_static", folder, "string")
  if folder == "" then options.fail "http.serve_static needs a folder, not an empty string" end
  local settings = send_file.check_options("http.serve_static", given, OPTIONS)
  return roles.mark(function(req, res, next)
    local is_read = req.method == "GET" or req.method == "HEAD"
    if is_read and req.path:find "^/" and serve(folder, settings, req, res) then return end
    if settings.fallthrough ~= false then return next() end
    if is_read then return next(errors.NotFound "File not found") end
    res:set("Allow", "GET, HEAD")
    return next(errors.MethodNotAllowed "Files can only be read")
  end, "static")
end
