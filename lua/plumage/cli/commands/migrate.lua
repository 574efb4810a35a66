-- plumage migrate DB FOLDER
local databases = require "plumage.cli.databases"
local failure = require "plumage.cli.failure"
local output = require "plumage.cli.output"
local system = require "plumage.core.system"

---@param arguments table
local function run(arguments)
  if system.status(arguments.folder) ~= "folder" then failure.stop("There is no folder %s", arguments.folder) end
  local db = databases.open_or_create(arguments.db)
  local ran = db:migrate(arguments.folder, { on_done = function(name) output.say("Ran %s", name) end })
  if not ran[1] then output.say "There is no migration to run." end
end

---@type plumage.Command
return {
  summary = "Run the migrations that have not run, in order",
  description = "Each is a Lua file that returns a function of the database. DB is created if it does not exist.",
  examples = { "plumage migrate app.db migrations", "plumage migrate mongodb://localhost/app migrations" },
  declare = function(parser)
    databases.declare(parser)
    parser:argument("FOLDER", "Files such as 001_index_users.lua."):target "folder"
  end,
  run = run,
}
