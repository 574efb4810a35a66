-- The JSON and CSV of `plumage import`. Where the text is cut must not matter, and records must survive an export.
local bson = require "plumage.bson"
local outcome = require "spec.fuzz.outcome"
local transfer = require "plumage.core.transfer"

local target = {}

target.seeds = {
  '{"a":[1,-0,2.5e3,true,null,"\\ud83d\\ude00\\né"],"b":{}}\r\n[{"a":9007199254740993},{}]',
  '{"a":{"$oid":"56e1fc72e0c917e9c4714161"},"b":{"$date":"2024-05-17T09:30Z"},"c":{"$date":{"$numberLong":"-1"}}}',
  '{"a":{"$binary":{"base64":"//8=","subType":"2"}},"b":{"$uuid":"73ffd264-44b3-4c69-90e8-e7d1dfc035d4"}}',
  '{"a":{"$code":"x","$scope":{"y":{"$minKey":1}}},"b":{"$regularExpression":{"pattern":"a","options":"mi"}}}',
  '{"a":{"$numberDecimal":"1.10"},"b":{"$timestamp":{"t":1,"i":2}},"c":{"$numberDouble":"-Infinity"}}',
  '{"a":{"$dbPointer":{"$ref":"c","$id":{"$oid":"56e1fc72e0c917e9c4714161"}}},"b":{"$binary":"","$type":"0"}}',
  '"a ""b""\r\n",-1.5e-3,"1.234,5",TRUE\r\n\n\'=1 , 0.30000000000000004 ,,\n',
}

local TYPES = { "text", "with_point", "any_with_comma", "boolean" }

local function csv_state()
  local state = { line = 1, delimiter = ",", columns = {}, fields = { { key = "in", within = 2 } } }
  for index, name in ipairs(TYPES) do
    state.columns[index] = { number = true, with_point = true, with_comma = true, boolean = true, object_id = true }
    state.fields[index + 1] = { key = name, column = index, type = name }
  end
  return state
end

-- The BSON, and the lines of the records and of any problem, when the first piece ends at `cut`.
local function read(parse, state, text, cut)
  local first, used, problem = parse(text:sub(1, cut), false, state)
  local rest = { rows = "" }
  if not problem then
    local second, _, last_problem = parse(text:sub(used + 1), true, state)
    rest, problem = second, last_problem
  end
  local places = (table.concat(first, " ") .. " " .. table.concat(rest, " ")):match "^ ?(.-) ?$"
  return first.rows .. rest.rows, places .. (problem and " fault " .. state.line or "")
end

local function check(parse, new_state, input)
  local rows, places = read(parse, new_state(), input, 0)
  local cut = #input > 0 and (input:byte(-1) * 31 + input:byte(1)) % #input or 0
  if input:sub(cut, cut) ~= "\r" then
    local cut_rows, cut_places = read(parse, new_state(), input, cut)
    outcome.same("The cut changed the records", rows, cut_rows)
    outcome.same("The cut changed the lines", places, cut_places)
  end
  local text = assert(transfer.write_json(rows, true, "\n"))
  outcome.same("An export changed it", rows, transfer.read_json(text, true, { line = 1 }).rows)
  assert(transfer.flatten(rows, true))
end

function target.test(input)
  check(transfer.read_json, function() return { line = 1 } end, input)
  check(transfer.read_csv, csv_state, input)
  transfer.survey_csv(input, true, csv_state())
  transfer.split_csv(input, true, { line = 1, delimiter = "\t", allows_stray_quotes = true, unifies_line_ends = true })

  local bytes = input ~= "" and outcome.of(bson.encode, { text = input })
  if not bytes then return end
  local state = { line = 1, delimiter = ",", columns = { {} }, fields = { { key = "text", column = 1 } } }
  outcome.same("A cell changed it", bytes, transfer.read_csv(transfer.flatten(bytes, true)[2], true, state).rows)
end

return target
