-- plumage new NAME: writes the files of cli/template/.
local failure = require "plumage.cli.failure"
local files = require "plumage.core.files"
local folders = require "plumage.cli.folders"
local output = require "plumage.cli.output"
local system = require "plumage.core.system"

-- The name that the template's app has. Its files of deployment also serve examples/deploy, whose name that is.
local PLACEHOLDER = "messages"
local SECRET_BYTES = 32

local NEXT_STEPS = [[

  cd %s
  plumage serve --watch    # on http://127.0.0.1:3030
  busted                   # its specs

Its README.md shows how to log in, and how to deploy it.
]]

---@param path string
---@param ok any
---@param reason? string
local function check(path, ok, reason)
  if not ok then failure.stop("Cannot write %s: %s", path, (tostring(reason):gsub("^.*: ", ""))) end
end

---@param path string
---@param text string
---@param is_private? boolean
local function write(path, text, is_private)
  local file, reason = io.open(path, "wb")
  if not file then return check(path, false, reason) end
  if is_private then check(path, system.make_private(path)) end
  check(path, file:write(text))
  check(path, file:close())
end

---@param text string
---@param name string
---@return string
local function fill_in(text, name)
  local title = name:gsub("^%l", string.upper)
  local words = { [PLACEHOLDER] = name, Messages = title, ["lua5.4"] = rawget(_G, "jit") and "luajit" }
  return (text:gsub("lua5%.4", words):gsub("[Mm]essages", words))
end

---@return string
local function new_secret()
  local found, crypto = pcall(require, "plumage.core.crypto")
  if not found then failure.stop "A new app has logins, which need a build with PLUMAGE_AUTH" end
  return crypto.base64url_encode(crypto.random(SECRET_BYTES))
end

---Whether a folder has anything but a new git repository.
---@param folder string
---@return boolean
local function has_files(folder)
  for name in (files.list(folder) or "unreadable"):gmatch "%Z+" do
    if name ~= "." and name ~= ".." and name ~= ".git" then return true end
  end
  return false
end

---@param arguments table
local function run(arguments)
  local folder = arguments.name:gsub("(.)/+$", "%1")
  local name, secret = folder:match "[^/]*$", new_secret()
  if not name:find "^%w[%w_-]*$" then
    failure.usage(
      "NAME is letters, digits, hyphens and underscores, since it also names a systemd unit: not '%s'",
      arguments.name
    )
  end
  if not system.status(folder) then
    check(folder, system.make_folder(folder))
  elseif has_files(folder) then
    failure.stop("%s exists already, and is not an empty folder", folder)
  end
  local template = assert(package.searchpath("plumage.cli", package.path)):gsub("%.lua$", "/template")
  folders.walk(template, function(path, kind)
    -- Hidden files are stored as dot.NAME, so that git and the installers treat them like the rest.
    local target = folder .. "/" .. fill_in(path:gsub("^dot%.", "."), name)
    if kind == "folder" then return check(target, system.make_folder(target)) end
    local file = assert(io.open(template .. "/" .. path, "rb"))
    local text = file:read "*a"
    file:close()
    write(target, fill_in(text, name))
  end)
  write(folder .. "/.secret", secret .. "\n", true)
  output.say("Created the app %s.", name)
  output.write(NEXT_STEPS:format(folder))
end

---@type plumage.Command
return {
  summary = "Write a small app with logins, specs and files for deploying it",
  description = "It never overwrites: the folder must be new or empty.",
  examples = { "plumage new notes" },
  declare = function(parser) parser:argument("NAME", "The folder to create, and the app's name."):target "name" end,
  run = run,
}
