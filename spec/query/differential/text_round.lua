-- A round of text searches: MongoDB and the embedded store get the same text index, writes and searches.
local Dice = require "spec.query.generate.dice"
local plumage = require "plumage"
local show = require "spec.query.differential.show"
local texts = require "spec.query.generate.texts"
local values = require "plumage.values"

local text_round = { CASES = 100 }

local RECORDS = 14
local QUICKLY = { writeConcern = { w = 1 } }
local UPSERT = { upsert = true, writeConcern = QUICKLY.writeConcern }
local SCORE = { ["$meta"] = "textScore" }
local ordered = plumage.ordered

local SORTS = { { _id = 1 }, ordered("s", SCORE, "_id", -1), ordered("n", -1, "score", SCORE, "_id", 1) }
-- stylua: ignore
local PROJECTIONS = {
  { _id = 1 }, ordered("_id", 1, "s", SCORE), ordered("n", 1, "s", SCORE), { s = SCORE }, ordered("n", SCORE, "a", 0),
  ordered("_id", 0, "c.s", SCORE), { s = { ["$multiply"] = { SCORE, 2 } } },
  ordered("s", SCORE, "a", { ["$slice"] = 1 }), ordered("s", SCORE, "a", { ["$elemMatch"] = { ["$gt"] = "" } }),
}
-- stylua: ignore
local STAGES = {
  { ["$set"] = { s = SCORE } }, { ["$match"] = { n = { ["$gt"] = 1 } } }, { ["$sort"] = SORTS[2] },
  { ["$sort"] = SORTS[3] }, { ["$project"] = PROJECTIONS[3] }, { ["$project"] = PROJECTIONS[4] },
  { ["$project"] = ordered("s", SCORE, "a", 0) },
  { ["$replaceWith"] = ordered("_id", "$_id", "was", SCORE) }, { ["$unset"] = "b" },
  { ["$lookup"] = { from = "texts", as = "c", pipeline = { { ["$count"] = "n" } } } },
}

local function find(dice, filter)
  local options = { sort = dice:pick(SORTS), projection = dice:pick(PROJECTIONS) }
  if dice:chance(40) then
    options.limit, options.skip = dice:roll(4), dice:between(0, 2)
  end
  return { find = filter, options = options }, function(collection) return collection:find(filter, options):all() end
end

-- Records that tie come in any order, so only the scores are compared.
local function best(dice, filter)
  local options = { sort = { s = SCORE }, projection = ordered("_id", 0, "z", 1, "s", SCORE), limit = dice:roll(6) }
  return { find = filter, options = options }, function(collection) return collection:find(filter, options):all() end
end

local function count(_, filter)
  return { count = filter }, function(collection)
    return { collection:count_documents(filter), collection:distinct("n", filter) }
  end
end

local function aggregate(dice, filter)
  local stages = dice:list(0, 3, dice.pick, STAGES)
  table.insert(stages, 1, { ["$match"] = filter })
  if dice:chance(3) then table.insert(stages, 1, STAGES[2]) end
  local last = { ["$group"] = ordered("_id", "$_id", "s", { ["$max"] = SCORE }) }
  table.insert(stages, dice:chance(25) and last or { ["$set"] = { last = SCORE } })
  table.insert(stages, { ["$sort"] = { _id = 1 } })
  if dice:chance(15) then
    local search = table.remove(stages, 1)
    stages = { search, { ["$facet"] = ordered("all", { { ["$count"] = "n" } }, "found", stages) } }
  elseif dice:chance(10) then
    stages = { { ["$match"] = { _id = 0 } }, { ["$unionWith"] = { coll = "texts", pipeline = stages } } }
  end
  return { aggregate = stages }, function(collection) return collection:aggregate(stages):all() end
end

-- A write that is refused stays undone on both, so the stores go on alike.
local function write(dice, filter, words)
  local record, text = texts.record(dice, words, dice:roll(RECORDS)), texts.sentence(dice, words, 4)
  local method = dice:pick { "replace_one", "replace_one", "replace_one", "update_many", "delete_many" }
  return { [method] = method == "replace_one" and record or filter }, function(collection)
    if method == "replace_one" then
      return collection:replace_one({ _id = record._id }, record, UPSERT).matched_count
    end
    if method == "update_many" then
      return collection:update_many(filter, { ["$set"] = { b = text } }, QUICKLY).modified_count
    end
    return collection:delete_many({ ["$and"] = { filter, { _id = record._id } } }, QUICKLY).deleted_count
  end
end

local KINDS = { 45, find, 10, best, 10, count, 25, aggregate, 10, write }

local function answer(run, collection)
  local ok, result = pcall(run, collection)
  if ok then return show(result) end
  if type(result) ~= "table" then error(result, 0) end
  return result.name, result.message
end

-- Counts the verdicts in `tally`, and adds a report for each difference to it.
function text_round.play(seed, mongodb, tally)
  local dice, embedded = Dice.new(seed), plumage.open ":memory:"
  local words, keys, options = texts.vocabulary(dice), texts.index(dice)
  local theirs, ours = mongodb:collection "texts", embedded:collection "texts"
  local function compare(request, run)
    local expected, failure = answer(run, theirs)
    local actual, refusal = answer(run, ours)
    local verdict = actual == "NotImplemented" and "not_implemented"
      or actual ~= expected and "different"
      or failure and "same_error"
      or "same_answer"
    tally[verdict] = (tally[verdict] or 0) + 1
    if verdict ~= "different" then return end
    tally[#tally + 1] = table.concat({
      ("Round %d: %s"):format(seed, show(request)),
      ("  MongoDB: %s %s"):format(expected, failure or ""),
      ("  embedded: %s %s"):format(actual, refusal or ""),
      "  index: " .. show { keys, options },
      "  records: " .. show(theirs:find():all()),
    }, "\n")
  end

  theirs:drop()
  compare({ create_index = keys }, function(collection)
    collection:create_index(keys, options)
    return true
  end)
  for id = 1, RECORDS do
    local record = texts.record(dice, words, id)
    compare({ insert = record }, function(collection) return collection:insert_one(record, QUICKLY).inserted_id end)
  end
  for _ = RECORDS + 2, text_round.CASES do
    local filter = texts.filter(dice, words)
    if values.keys(keys)[1] == "group" and dice:chance(95) then filter.group = texts.group(dice) end
    compare(dice:weighted(KINDS, filter, words))
  end
  embedded:close()
end

return text_round
