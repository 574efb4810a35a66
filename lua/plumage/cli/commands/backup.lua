-- plumage backup DB FILE
local backup = require "plumage.database.backup"
local databases = require "plumage.cli.databases"
local failure = require "plumage.cli.failure"
local output = require "plumage.cli.output"
local progress = require "plumage.cli.progress"
local system = require "plumage.core.system"
local task = require "plumage.task"

local SECONDS_BETWEEN_LOOKS = 0.1

---@param path string
---@return integer
local function size_of(path)
  local kind, size = system.status(path)
  return kind and size or 0
end

---@param arguments table
local function run(arguments)
  local source, path = arguments.db, arguments.file
  if databases.is_uri(source) or databases.is_uri(path) then
    failure.usage "backup is for files. For MongoDB use mongodump, or plumage copy FROM TO"
  end
  local db = databases.open(source)
  if not arguments.overwrite and system.status(path) then
    failure.stop("%s exists already: choose another name, or add --overwrite", path)
  end
  local partial, report = backup.partial_name(path), progress.start("Writing " .. path, "byte")
  local copying = task.spawn(pcall, backup.run, db, path, { overwrite = arguments.overwrite }, partial)
  local ok, err = pcall(function()
    while not task.join(copying, SECONDS_BETWEEN_LOOKS) do
      report(size_of(partial), size_of(partial) / size_of(source))
    end
    local done, cause = copying:wait()
    if not done then error(cause, 0) end
  end)
  if not ok then
    os.remove(partial) -- after Ctrl-C the task does not get that far
    error(err, 0)
  end
  output.say("Wrote %s: %s", path, progress.count(size_of(path), "byte"))
end

---@type plumage.Command
return {
  summary = "Copy a database file as it is at one moment, while writers go on",
  description = "The copy is an ordinary database, in one file.",
  examples = { "plumage backup app.db monday.db", "plumage backup app.db /backups/latest.db --overwrite" },
  declare = function(parser)
    parser:argument("DB", "A database file."):target "db"
    parser:argument("FILE", "The file to write."):target "file"
    parser:flag("--overwrite", "Replace FILE if it exists, once the copy is complete.")
  end,
  run = run,
}
