-- FILTER, --sort and --limit, for the commands that read records.
local failure = require "plumage.cli.failure"
local json = require "plumage.json"
local values = require "plumage.values"

local query = {}

---@param parser any
function query.declare(parser)
  parser:argument("FILTER", "A MongoDB filter, in JSON or Extended JSON."):target("filter"):args "?"
  parser:option("--sort", 'Fields to sort by, as age:desc,name or as {"age":-1,"name":1}.'):argname "FIELDS"
  parser:option("--limit", "The most records to read."):argname "COUNT"
end

---@param what string
---@param text string
---@return table
local function read_object(what, text)
  local ok, outcome = pcall(json.decode, text, { extended = true })
  if not ok then failure.usage("%s must be JSON, such as '{\"age\": 1}': %s", what, failure.describe(outcome)) end
  if not values.is_object(outcome) then failure.usage("%s must be a JSON object, such as '{\"age\": 1}'", what) end
  return outcome --[[@as table]]
end

local DIRECTIONS = { asc = 1, desc = -1, ["1"] = 1, ["-1"] = -1 }

---@param text string
---@return table
local function read_sort(text)
  if text:find "^%s*[{[]" then
    read_object("--sort", text)
    return json.decode('{"$sort":' .. text .. "}")["$sort"] -- which is decoded in order
  end
  local sort = {}
  for word in (text .. ","):gmatch "%s*(.-)%s*," do
    local field, direction = word:match "^(.*):(.*)$"
    if not field then
      field, direction = word:match "^[+-]?(.*)", word:find "^%-" and "desc" or "asc"
    end
    if field == "" or not DIRECTIONS[direction] then
      failure.usage("--sort takes fields such as age:desc,name, not '%s'", text)
    end
    sort[#sort + 1] = { [field] = DIRECTIONS[direction] }
  end
  return sort
end

---@param arguments { filter: string?, sort: string?, limit: string? }
---@return table filter
---@return table options For `find`.
function query.read(arguments)
  local limit = arguments.limit
  if limit and not (limit:find "^[1-9]%d*$" and #limit < 16) then
    failure.usage("--limit takes a whole number from 1, not '%s'", limit)
  end
  local settings = { sort = arguments.sort and read_sort(arguments.sort), limit = limit and tonumber(limit) }
  return read_object("FILTER", arguments.filter or "{}"), settings
end

return query
