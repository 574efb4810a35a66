-- plumage serve [FILE]
local failure = require "plumage.cli.failure"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"
local system = require "plumage.core.system"

---The app's folder, and its file in there.
---@param given? string
---@return string, string
local function locate(given)
  local path = given or "."
  local kind = system.status(path)
  if not kind then failure.stop("There is no file %s", path) end
  if kind ~= "folder" then return path:match "^(.*/)" or ".", (path:gsub("^.*/", "")) end
  local name = system.status(path .. "/server.lua") and "server.lua" or "app.lua"
  if not system.status(path .. "/" .. name) then
    failure.stop(
      "There is no server.lua or app.lua in %s: name a file, or start with plumage new",
      given or "this folder"
    )
  end
  return path, name
end

---@param folder string
---@param name string
local function serve(folder, name)
  local entered, reason = system.enter_folder(folder)
  if not entered then failure.stop("Cannot enter %s: %s", folder, reason) end
  package.path = "./?.lua;./?/init.lua;" .. package.path
  rawset(_G, "arg", { [0] = name })
  io.stdout:setvbuf "line" -- for a log that is read through a pipe
  local chunk, problem = loadfile(name)
  if not chunk then return failure.stop("%s", problem) end
  local ok, outcome = xpcall(chunk, origin.trace)
  if not ok then failure.stop("%s", (origin.describe(outcome))) end
  plumage.run()
  if outcome then failure.stop("%s returned without serving: name the file that calls app:listen", name) end
end

---@type plumage.Command
return {
  summary = "Run an app",
  description = "It runs in the folder of FILE, until Ctrl-C or SIGTERM.",
  examples = { "plumage serve --watch", "PORT=8080 plumage serve notes/server.lua" },
  declare = function(parser)
    parser
      :argument("FILE", "The app's script or its folder. By default server.lua, or else app.lua.")
      :target("file")
      :args "?"
    parser:flag("--watch", "Restart when a Lua file, or a file in config/, changes.")
  end,
  run = function(arguments)
    local folder, name = locate(arguments.file)
    if arguments.watch then return require "plumage.cli.watch"(folder, name) end
    return serve(folder, name)
  end,
}
