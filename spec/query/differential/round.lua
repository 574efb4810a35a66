-- A round loads generated records into MongoDB and into two embedded stores, one with indexes, and sends all three the
-- same cases. Its seed alone decides what it does.
local Dice = require "spec.query.generate.dice"
local cases = require "spec.query.differential.cases"
local data = require "spec.query.generate.data"
local plumage = require "plumage"
local show = require "spec.query.differential.show"

local Round = {}
Round.__index = Round

Round.CASES = 50
Round.VERDICTS = { "same_answer", "same_error", "same_as_unoptimized", "unspecified", "not_implemented", "different" }

local QUICKLY = { writeConcern = { w = 1 } }

local function records(dice, count)
  local list = {}
  for index = 1, count do
    table.insert(list, dice:roll(index), data.record(dice, math.floor(2 ^ (index - 1))))
  end
  return list
end

local function load(collection, list)
  collection:delete_many({}, QUICKLY)
  collection:insert_many(list, QUICKLY)
end

-- The lines of an answer, or the class of its error.
local function outcome(action, ...)
  local ok, result = pcall(action, ...)
  if ok then return { lines = result } end
  if type(result) ~= "table" then error(result, 0) end
  return { lines = { result.name }, error = result }
end

local function is_about_parallel_arrays(result) return result.error and result.error.message:find "parallel arrays" end

function Round:add_indexes(collection)
  for _ = 1, 6 do
    local keys, options = data.index(self.dice), { collation = self.dice:chance(80) and self.options.collation or nil }
    options.name = "index_" .. (#self.indexes + 1)
    -- Some are refused: those that repeat another, and those over two arrays of one record.
    if pcall(collection.create_index, collection, keys, options) then
      table.insert(self.indexes, { on = collection.name, keys = keys, collation = options.collation })
    end
  end
end

function Round.new(seed, mongodb)
  local dice = Dice.new(seed)
  local self = setmetatable({ seed = seed, dice = dice, indexes = {}, mongodb = mongodb }, Round)
  self.records, self.others = records(dice, 12), records(dice, 6)
  self.options = { collation = dice:chance(35) and data.collation(dice) or nil }
  self.stores = { plain = plumage.open ":memory:", indexed = plumage.open ":memory:" }
  for _, db in ipairs { mongodb, self.stores.plain, self.stores.indexed } do
    load(db:collection "records", self.records)
    load(db:collection "others", self.others)
  end
  self.snapshot = cases.snapshot(self.stores.plain:collection("records"):find():all())
  self:add_indexes(self.stores.indexed:collection "records")
  self:add_indexes(self.stores.indexed:collection "others")
  return self
end

-- Runs a case, and undoes it if it wrote.
function Round:answer(case, db)
  local collection = db:collection "records"
  local result = outcome(case.run, collection, self.options)
  if not case.writes then return result end
  local writes_several = case.request.method == "update_many" or case.request.items
  local wrote, may_be_partial = result.lines.wrote, result.error and writes_several
  -- MongoDB is trusted when it says that it changed nothing.
  if not wrote and not may_be_partial and db == self.mongodb then
    table.insert(result.lines, "gone: []")
  elseif not may_be_partial then
    for _, line in ipairs(cases.changes(collection, self.snapshot, wrote and case.id or nil)) do
      table.insert(result.lines, line)
    end
  end
  if wrote or may_be_partial then load(collection, self.records) end
  return result
end

-- The lines that `other` lacks; all of them, if the two differ only in order.
local function describe(result, other)
  if result.error then return result.error.name .. ": " .. result.error.message end
  local shared, own = {}, {}
  for _, line in ipairs(other.lines) do
    shared[line] = true
  end
  for _, line in ipairs(result.lines) do
    if not shared[line] then own[#own + 1] = line end
  end
  return ("%d lines\n    %s"):format(#result.lines, table.concat(own[1] and own or result.lines, "\n    "))
end

function Round:report(number, case, name, expected, actual)
  return table.concat({
    ("Round %d, case %d, on the %s store: %s"):format(self.seed, number, name, show(case.request)),
    "  options: " .. show(self.options),
    "  MongoDB: " .. describe(expected, actual),
    "  embedded: " .. describe(actual, expected),
    "  records: " .. show(self.records),
    "  others: " .. show(self.others),
    "  indexes: " .. (name == "indexed" and show(self.indexes) or "none"),
  }, "\n")
end

local function agree(a, b) return table.concat(a.lines, "\n") == table.concat(b.lines, "\n") end

function Round:judge(case, name, expected, actual)
  if agree(actual, expected) then return expected.error and "same_error" or "same_answer" end
  if actual.error and actual.error.name == "NotImplemented" then return "not_implemented" end
  -- MongoDB has no indexes here, so it takes a write that a compound index cannot hold.
  if name == "indexed" and case.writes and is_about_parallel_arrays(actual) then return nil end
  local second = case.run_unoptimized and outcome(case.run_unoptimized, self.mongodb:collection "records", self.options)
  if second and agree(actual, second) then return "same_as_unoptimized" end
  -- Whether a sort meets the record that it would refuse is up to the plan: a later $match may go first, and an index
  -- may end a page early. Finds without an index test the refusal.
  local may_not_meet = case.request.aggregate or name == "indexed"
  local unsortable = is_about_parallel_arrays(expected) or expected.error and expected.error.message:find "Ambiguous"
  if may_not_meet and unsortable and not actual.error then return "unspecified" end
  return "different"
end

-- Counts the verdicts in `tally`, and adds a report for each difference to it.
function Round:play(tally)
  for number = 1, Round.CASES do
    local case = cases.any(self.dice, self)
    local expected, verdict = self:answer(case, self.mongodb), nil
    for _, name in ipairs { "plain", "indexed" } do
      local actual = self:answer(case, self.stores[name])
      verdict = self:judge(case, name, expected, actual) or verdict
      if verdict == "different" or verdict == os.getenv "PLUMAGE_DIFFERENTIAL_SHOW" then
        table.insert(tally, self:report(number, case, name, expected, actual))
        break
      end
    end
    tally[verdict] = (tally[verdict] or 0) + 1
  end
  self.stores.plain:close()
  self.stores.indexed:close()
end

return Round
