-- Writes exported records in each format.
local core = require "plumage.core"
local failure = require "plumage.cli.failure"
local transfer = require "plumage.core.transfer"

---@class plumage.Export
---@field pass fun(label: string, visit: fun(rows: string)) Visits the BSON of all the records, a batch at a time.
---@field write fun(...: string)
---@field fields? string[]

---@type table<string, fun(export: plumage.Export)>
local writers = {}

local MOST_COLUMNS = 16384 -- as in a spreadsheet

---@param result any
---@param problem? string
---@param record? string
---@return any
local function checked(result, problem, record)
  if result then return result end
  local ok, id = pcall(function() return core.json_encode(core.bson_decode(record or "")._id) end)
  return failure.stop("Cannot export %s: %s", ok and "the record " .. id or "a record", problem)
end

---@param extended boolean
---@return fun(export: plumage.Export)
local function json_lines(extended)
  return function(export)
    export.pass("Exporting", function(rows) export.write(checked(transfer.write_json(rows, extended, "\n")), "\n") end)
  end
end

writers.ejson, writers.jsonl = json_lines(true), json_lines(false)

function writers.json(export)
  local before = "[\n"
  export.pass("Exporting", function(rows)
    export.write(before, checked(transfer.write_json(rows, false, ",\n")))
    before = ",\n"
  end)
  export.write(before == "[\n" and "[]\n" or "\n]\n")
end

function writers.bson(export) export.pass("Exporting", export.write) end

---The dotted path of every field, in the order in which they first appear.
---@param export plumage.Export
---@return string[]
local function find_paths(export)
  local paths, seen = {}, {}
  export.pass("Reading", function(rows)
    local found = checked(transfer.flatten(rows, false))
    for index = 1, #found do
      local path = found[index]
      if path and not seen[path] then
        paths[#paths + 1], seen[path] = path, true
      end
    end
    if #paths > MOST_COLUMNS then failure.stop("There are more than %d columns: choose with --fields", MOST_COLUMNS) end
  end)
  return paths
end

---The columns in the order of `fields`. A field that holds objects has a column for each path within it.
---@param paths string[]
---@param fields string[]
---@return string[]
local function arrange(paths, fields)
  local function is_within(inner, outer) return (inner .. "."):sub(1, #outer + 1) == outer .. "." end
  local columns, placed = {}, {}
  for _, field in ipairs(fields) do
    local is_found = false
    for _, path in ipairs(paths) do
      if is_within(path, field) or is_within(field, path) then
        if not placed[path] then columns[#columns + 1] = path end
        is_found, placed[path] = true, true
      end
    end
    if not is_found then columns[#columns + 1] = field end
  end
  return columns
end

---@param name string
---@return string
local function header_cell(name) return checked(transfer.flatten(core.bson_encode { name = name }, true))[2] end

---@param delimiter string
---@return fun(export: plumage.Export)
local function table_of(delimiter)
  return function(export)
    local columns, header, position_of = find_paths(export), {}, {}
    if export.fields then columns = arrange(columns, export.fields) end
    for position, path in ipairs(columns) do
      header[position], position_of[path] = header_cell(path), position
    end
    if header[1] then export.write(table.concat(header, delimiter), "\n") end
    export.pass("Exporting", function(rows)
      local list, lines, cells, index = checked(transfer.flatten(rows, true)), {}, {}, 1
      while list[index] ~= nil do
        local path = list[index]
        if path then
          local position = position_of[path] or failure.stop("The field '%s' was added during the export", path)
          if cells[position] then
            failure.stop("A record has two fields with the path '%s'; export it as JSON", path)
          end
          cells[position], index = list[index + 1], index + 2
        else
          for position = 1, #columns do
            cells[position] = cells[position] or ""
          end
          lines[#lines + 1], cells, index = table.concat(cells, delimiter), {}, index + 1
        end
      end
      export.write(table.concat(lines, "\n"), "\n")
    end)
  end
end

writers.csv, writers.tsv = table_of ",", table_of "\t"

return writers
