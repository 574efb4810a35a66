-- Reads CSV and TSV in two passes: one checks the rows and finds each column's type, and the next makes the records.
local core = require "plumage.core"
local csv_header = require "plumage.cli.transfer.csv_header"
local failure = require "plumage.cli.failure"
local progress = require "plumage.cli.progress"
local transfer = require "plumage.core.transfer"

local csv = {}

local MOST_LEVELS = 100
local RENAME = "name the columns with --fields, where an empty name leaves one out"

---@alias plumage.CsvCell { line: integer, text: string }

---What survey_csv keeps for a column. Each flag stays true while every cell is of that type.
---@class plumage.CsvColumn
---@field name string
---@field number boolean
---@field with_point boolean
---@field with_comma boolean
---@field boolean boolean
---@field object_id boolean
---@field lead? integer How many more cells are plain numbers than are not.
---@field first? plumage.CsvCell
---@field first_other? plumage.CsvCell The first that is not a plain number.
---@field first_point? plumage.CsvCell
---@field first_comma? plumage.CsvCell

---@param names string[]
---@param refuse fun(problem: string)
---@return plumage.CsvColumn[]
local function columns_of(names, refuse)
  local columns, seen = {}, {}
  for index, name in ipairs(names) do
    if not pcall(core.json_encode, name) then
      refuse "the text is not UTF-8: name its encoding, as in --encoding windows-1252"
    end
    if name:find "%z" then refuse "the header has a NUL, so this is not text, or it needs --encoding" end
    if seen[name] then refuse(("columns %d and %d are both '%s': %s"):format(seen[name], index, name, RENAME)) end
    if name:find "^%$" then refuse(("'%s' starts with $, as only operators do: %s"):format(name, RENAME)) end
    seen[name] = name ~= "" and index or nil
    columns[index] =
      { name = name, number = true, with_point = true, with_comma = true, boolean = true, object_id = name == "_id" }
  end
  return columns
end

---The keys that lead to a column's field. "address.city" is nested, but "No." and "Amt. due" are only names.
---@param name string
---@return string[]
local function keys_of(name)
  if ("." .. name .. "."):find "%.%." or name:find "%.%s" or name:find "%s%." then return { name } end
  local keys = {}
  for key in name:gmatch "[^.]+" do
    keys[#keys + 1] = key
  end
  return #keys <= MOST_LEVELS and keys or { name }
end

---The type in which to read a column, by the names of csrc/lua/transfer/csv.c.
---@param input plumage.ImportInput
---@param column plumage.CsvColumn
---@param declared string? What the schema says: "number", "boolean" or "text".
---@param decimal string?
---@param delimiter string
---@return string
local function type_of(input, column, declared, decimal, delimiter)
  if declared and declared ~= "number" then return declared end
  local marked = column.first_comma or column.first_point
  local numbers = decimal == "," and "with_comma" or decimal and "with_point" or "number"
  -- Where semicolons end the cells, 1.234 is as likely to be a thousand and more.
  local is_plain = column.number and not (column.with_comma and delimiter == ";")
  if not decimal and marked and (column.with_comma or column.with_point) and not is_plain then
    local problem = "'%s' in the column '%s' may have a decimal comma or a decimal point: choose with "
      .. "--decimal comma or --decimal point, or keep it as text with --schema"
    input:stop(marked.line, problem:format(marked.text, column.name))
  end
  if declared then return "any_" .. numbers end
  -- Without any mark, 555 123 456 is more often a telephone's number.
  if column[numbers] and (column.number or marked) then return numbers end
  if column.boolean or column.object_id then return column.boolean and "boolean" or "object_id" end
  local other = column.first_other
  if other and (column.lead or 0) > 0 then
    local reason = ("'%s' on line %d"):format(other.text:sub(1, 80), other.line)
    table.insert(input.notes, ("Kept the column '%s' as text, because of %s"):format(column.name, reason))
  end
  return "text"
end

---Lists the fields below a node, each before those within it.
---@param node table
---@param list table[]
---@return table[]
local function list_fields(node, list)
  for _, field in ipairs(node) do
    list[#list + 1] = field
    local position = #list
    field.within = #list_fields(field, list) - position
  end
  return list
end

---@param columns plumage.CsvColumn[]
---@param choose_type fun(column: plumage.CsvColumn, keys: string[]): string
---@return table[] fields As read_csv takes them.
local function fields_of(columns, choose_type)
  local root = { by_key = {} }
  for index, column in ipairs(columns) do
    if column.name ~= "" then
      local node, keys = root, keys_of(column.name)
      for _, key in ipairs(keys) do
        if not node.by_key[key] then
          node.by_key[key] = { key = key, by_key = {} }
          node[#node + 1] = node.by_key[key]
        end
        node = node.by_key[key]
      end
      node.column, node.type = index, choose_type(column, keys)
    end
  end
  return list_fields(root, {})
end

---Surveys the file, and gives the state in which read_csv reads it.
---@param input plumage.ImportInput
---@param settings plumage.ImportSettings
---@param schema plumage.ImportSchema?
---@return table
function csv.prepare(input, settings, schema)
  local state, header = csv_header.find(input, settings)
  local first_line = state.line
  local function refuse(problem)
    if settings.fields then failure.usage("In --fields, %s", problem) end
    input:stop(assert(header).line, problem)
  end
  state.columns, state.least = columns_of(settings.fields or header or {}, refuse), 0
  for index, column in ipairs(state.columns) do
    if column.name ~= "" and not settings.short_rows then state.least = index end
  end
  if header and not settings.fields and header[2] then state.header = header.text end

  local show = progress.start("Reading " .. input.name, "row")
  input:parse(transfer.survey_csv, state, function(batch, before) show(before + #batch, input:part_read()) end)
  for index, column in ipairs(state.columns) do
    if column.name == "" and column.first and not settings.fields then
      refuse(("column %d has no name, but has a value on line %d: %s"):format(index, column.first.line, RENAME))
    end
  end
  state.line = first_line
  state.fields = fields_of(
    state.columns,
    function(column, keys)
      return type_of(input, column, schema and schema:cell_type(keys), settings.decimal, state.delimiter)
    end
  )
  return state
end

return csv
