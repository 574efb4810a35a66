-- plumage browse DB
local databases = require "plumage.cli.databases"
local failure = require "plumage.cli.failure"
local output = require "plumage.cli.output"
local plumage = require "plumage"

---@param arguments table
local function run(arguments)
  local port = arguments.port:find "^%d+$" and math.floor(assert(tonumber(arguments.port)))
  if not port or port > 65535 then failure.usage("--port must be from 0 to 65535, not '%s'", arguments.port) end
  if not pcall(require, "plumage.core.crypto") then
    failure.stop "browse needs a build with PLUMAGE_AUTH, and libcrypto"
  end
  local db = databases.open(arguments.db)
  db:list_collections() -- so that a file that is no database fails here, and not in the page

  local app, token = require "plumage.cli.browse.app"(db, arguments.write == true)
  app:hooks {
    teardown = {
      function(_, next)
        next()
        databases.close_files()
      end,
    },
  }
  local server = app:listen { host = "127.0.0.1", port = port, signals = true, shutdown_timeout = 1 }
  local mode = arguments.write and "with writes allowed" or "read-only"
  output.say("Browsing %s, %s. Ctrl-C stops it.", databases.label(arguments.db), mode)
  output.say("%s/%s/", server.url, token)
  plumage.run()
end

---@type plumage.Command
return {
  summary = "Show the data in a web page",
  description = "It prints the page's URL, which works only on this machine and holds a secret token.",
  examples = { "plumage browse app.db", "plumage browse mongodb://localhost/app --write --port 4000" },
  declare = function(parser)
    parser:argument("DB", "A file or a MongoDB URI."):target "db"
    parser:flag("--write", "Let the page add, edit and delete records.")
    parser:option("--port", "The port to listen on. 0 takes any that is free.", "0")
  end,
  run = run,
}
