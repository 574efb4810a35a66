-- Generated writes must give the same change events on the embedded store as on MongoDB. The variables of
-- differential_spec.lua set the number of writes and the first seed.
local Dice = require "spec.query.generate.dice"
local data = require "spec.query.generate.data"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local show = require "spec.query.differential.show"
local stores = require "spec.support.stores"
local updates = require "spec.query.generate.updates"

local writes = tonumber(os.getenv "PLUMAGE_DIFFERENTIAL_CASES" or 600)
local seed = tonumber(os.getenv "PLUMAGE_DIFFERENTIAL_SEED" or 1)

local ROUND = 100

local function literal(dice) return { ["$literal"] = data.value(dice) } end

local function plain_path(dice) return dice:pick { "a", "b", "c", "l", "o", "x", "o.a", "o.z", "l.a", "a.b.c" } end

local function list_expression(dice)
  local list = { ["$cond"] = { { ["$isArray"] = "$l" }, "$l", plumage.array {} } }
  if dice:chance(50) then return { ["$slice"] = { list, dice:between(-2, 3) } } end
  return { ["$concatArrays"] = { list, { literal(dice) } } }
end

local function reordered(dice)
  local fields = dice:object(2, 8, function()
    local name = dice:pick { "a", "b", "c", "n", "s", "l", "o" }
    return name, "$" .. name
  end)
  return { ["$replaceWith"] = { ["$mergeObjects"] = { plumage.ordered("_id", "$_id", "long", "$long"), fields } } }
end

-- stylua: ignore
local STAGES = {
  5, function(dice) return { ["$set"] = { [plain_path(dice)] = literal(dice) } } end,
  3, function(dice) return { ["$unset"] = plain_path(dice) } end,
  3, function(dice) return { ["$set"] = { l = list_expression(dice) } } end,
  1, reordered,
  1, function() return { ["$unset"] = "_id" } end,
}

-- Whether MongoDB describes a value by its parts depends on their sizes, so some get padding.
local function padded(dice, value)
  local kind = plumage.type_of(value)
  if kind ~= "object" and kind ~= "array" then return value end
  for _, member in (kind == "array" and ipairs or plumage.pairs)(value) do
    padded(dice, member)
  end
  if dice:chance(50) then value[kind == "array" and #value + 1 or "long"] = ("x"):rep(dice:roll(60)) end
  return value
end

local function generate(dice, id)
  local write = { record = padded(dice, data.record(dice, id)), filter = plumage.ordered("_id", id) }
  write.method, write.upsert = "update_one", dice:chance(10)
  if dice:chance(30) then
    write.update = dice:list(1, 2, function() return dice:weighted(STAGES) end)
  elseif dice:chance(6) then
    write.method, write.update = "replace_one", dice:chance(50) and plumage.copy(write.record) or data.record(dice, id)
    if dice:chance(50) then write.update._id = nil end
  else
    updates.add_operators(dice, write)
  end
  return write
end

local function describe_event(event, write)
  local description = event.updateDescription
  -- MongoDB removes the source of a $rename when it comes to the target's name.
  if description and write.update["$rename"] then table.sort(description.removedFields) end
  local fields = { event.operationType, event.documentKey, description or false, event.fullDocument or false }
  return show(plumage.array(fields))
end

-- The events of each write as text, and whether it was refused as not implemented.
local function play(db, list)
  local collection, lines = db:collection "records", {}
  collection:insert_many(expect.pluck(list, "record"))
  local stream = collection:watch()
  for id, write in ipairs(list) do
    local options = { upsert = write.upsert, arrayFilters = write.array_filters, writeConcern = { w = 1 } }
    local ok, err = pcall(collection[write.method], collection, write.filter, write.update, options)
    lines[id] = not ok and err.name == "NotImplemented" and "not implemented" or "no event"
  end
  collection:drop()
  for event in stream:iter() do
    local id = event.documentKey and event.documentKey._id
    if id then lines[id] = describe_event(event, list[id]) end
  end
  return lines
end

describe("the embedded store", function()
  stores.each(function(store)
    it(("gives MongoDB's change events for %d generated writes"):format(writes), function()
      local mongodb, embedded, differences, described = store.open(), plumage.open ":memory:", {}, 0
      finally(function() embedded:close() end)
      for round = seed, seed + math.ceil(writes / ROUND) - 1 do
        local dice, list = Dice.new(round), {}
        for id = 1, ROUND do
          list[id] = generate(dice, id)
        end
        local expected, actual = play(mongodb, list), play(embedded, list)
        for id, write in ipairs(list) do
          if actual[id]:find "updatedFields" then described = described + 1 end
          if actual[id] ~= expected[id] and actual[id] ~= "not implemented" then
            local report = "Round %d: %s\n  MongoDB:  %s\n  embedded: %s"
            table.insert(differences, report:format(round, show(write), expected[id], actual[id]))
          end
        end
      end
      assert(#differences == 0, #differences .. " differences:\n" .. table.concat(differences, "\n"))
      assert.is_true(described > 0.3 * writes)
    end)
  end, { "mongodb" })
end)
