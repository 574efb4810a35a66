-- The `plumage` command: reads the arguments, runs one of cli/commands/, and gives the exit code.
local argparse = require "argparse"
local databases = require "plumage.cli.databases"
local failure = require "plumage.cli.failure"
local options = require "plumage.options"
local output = require "plumage.cli.output"
local plumage = require "plumage"
local progress = require "plumage.cli.progress"

local cli = {}

---What each file of cli/commands/ returns.
---@class plumage.Command
---@field summary string One line, for the list of commands.
---@field description? string More, for the command's own help.
---@field examples string[] Whole command lines.
---@field declare fun(parser: any) Adds its arguments and options to an argparse parser.
---@field run fun(arguments: table): integer? Raises if it fails. It may return an exit code.

-- In the order of the help.
local NAMES = { "new", "serve", "info", "find", "import", "export", "copy", "backup", "migrate", "browse" }

local HELP_WIDTH = 100

local OVERVIEW = [[
Usage: plumage COMMAND [ARGUMENTS...]

Starts an app, and shows, moves and keeps its data. DB is a file or a MongoDB URI.

Commands:
%s

Options:
   -h, --help   Show this help. After a command, show that command's.
   --version    Show the version.

Examples:
%s
]]

---@param name string
---@return plumage.Command
local function load_command(name) return require("plumage.cli.commands." .. name) end

local function show_overview()
  local summaries, examples = {}, {}
  for _, name in ipairs(NAMES) do
    local command = load_command(name)
    summaries[#summaries + 1] = ("   %-13s%s"):format(name, command.summary)
    examples[#examples + 1] = "   " .. command.examples[1]
  end
  output.write(OVERVIEW:format(table.concat(summaries, "\n"), table.concat(examples, "\n")))
end

---@param name string
---@param words string[]
---@return integer?
local function run_command(name, words)
  local known = {}
  for _, each in ipairs(NAMES) do
    known[each] = true
  end
  if not known[name] then
    if name:find "^%-" then known = { ["--help"] = true, ["--version"] = true } end
    failure.usage("%s", options.describe_unknown(known.new and "command" or "option", name, known))
  end
  local command = load_command(name)
  local parser = argparse("plumage " .. name, command.summary .. ". " .. (command.description or ""))
  parser:epilog("Examples:\n   " .. table.concat(command.examples, "\n   "))
  parser:help_max_width(HELP_WIDTH):usage_max_width(HELP_WIDTH)
  command.declare(parser)
  local ok, arguments = parser:pparse(words)
  if not ok then failure.usage("%s (see plumage %s --help)", arguments:gsub("\nDid", "; did"), name) end
  return command.run(arguments)
end

---@param words string[]
---@return integer?
local function run(words)
  local first = table.remove(words, 1)
  if first == "help" and words[1] then return run_command(words[1], { "--help" }) end
  if first == "--version" then return output.write("plumage ", plumage.version, "\n") end
  if first == "--help" or first == "-h" or first == "help" then return show_overview() end
  if not first then failure.usage "Give a command (see plumage --help)" end
  return run_command(first, words)
end

---@param arguments string[] The script's `arg`.
---@return integer exit_code
function cli.main(arguments)
  local words = {}
  for _, word in ipairs(arguments) do
    -- argparse would take the value of `--sort -age` for an option.
    if words[#words] == "--sort" and word:find "^%-[^-]" then word = table.remove(words) .. "=" .. word end
    words[#words + 1] = word
  end
  local ok, outcome = pcall(function()
    local code = run(words)
    output.flush()
    return code
  end)
  progress.clear()
  pcall(databases.close_files)
  if not ok then return failure.report(outcome, arguments) end
  return outcome or 0
end

return cli
