-- plumage info DB
local databases = require "plumage.cli.databases"
local output = require "plumage.cli.output"
local progress = require "plumage.cli.progress"

---@type plumage.Command
return {
  summary = "Show the collections, their counts and their indexes",
  examples = { "plumage info app.db", "plumage info mongodb://localhost/app" },
  declare = function(parser) parser:argument("DB", "A file or a MongoDB URI."):target "db" end,
  run = function(arguments)
    local db = databases.open(arguments.db)
    for _, entry in ipairs(db:list_collections()) do
      output.say("%s: %s", entry.name, progress.count(db:collection(entry.name):count_documents(), "record"))
    end
  end,
}
