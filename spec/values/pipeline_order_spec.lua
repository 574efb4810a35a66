local expect = require "spec.support.expect"
local pipeline_order = require "plumage.values.pipeline_order"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local ordered = plumage.ordered

local PLAIN, ORDERED = { year = "$y", month = "$m" }, ordered("year", "$y", "month", "$m")

local function group(id) return { ["$group"] = { _id = id } } end
local function sort(path) return { ["$sort"] = { [path] = 1 } } end

-- Each check has a place of its own, since a warning comes once for each place.
local checks = 0
local function log_of(pipeline, query)
  checks = checks + 1
  local check = assert(load("local check, a, b = ...; check(a, b)", "@app" .. checks .. ".lua"))
  return expect.log_of(function()
    check(pipeline_order.check, pipeline, query)
    check(pipeline_order.check, pipeline, query)
  end)
end

describe("a pipeline that compares objects", function()
  local function cases(key)
    return {
      ["sorts groups"] = { group(key), { ["$limit"] = 5 }, sort "_id" },
      ["sorts by a list"] = { group(key), { ["$sort"] = { { n = 1 }, { _id = 1 } } } },
      ["sorts by an object around it"] = { group { period = key }, sort "_id" },
      ["sorts by a copy"] = { group(key), { ["$project"] = { _id = 0, period = "$_id" } }, sort "period" },
      ["sorts by a computed field"] = { { ["$addFields"] = { period = key } }, sort "period" },
      ["takes the greatest"] = { { ["$group"] = { _id = 1, last = { ["$max"] = key } } } },
      ["matches a range"] = { group(key), { ["$match"] = { _id = { ["$gt"] = { year = 2024, month = 1 } } } } },
      ["matches an ordered object"] = { group(key), { ["$match"] = { _id = ordered("year", 2024, "month", 1) } } },
      ["sorts in a $lookup"] = { { ["$lookup"] = { pipeline = { group(key), sort "_id" } } } },
      ["sorts in a $facet"] = { group(key), { ["$facet"] = { sorted = { sort "_id" } } } },
      ["sorts a window"] = { group(key), { ["$setWindowFields"] = { sortBy = { _id = 1 }, output = {} } } },
      ["takes the top"] = { group(key), { ["$group"] = { best = { ["$top"] = { sortBy = { _id = 1 } } } } } },
      ["takes the n least"] = { { ["$group"] = { _id = 1, first = { ["$minN"] = { input = key, n = 2 } } } } },
      ["fills buckets"] = { group(key), { ["$bucketAuto"] = { groupBy = "$_id", buckets = 2 } } },
      ["sorts what it counted"] = { { ["$set"] = { period = key } }, { ["$sortByCount"] = "$period" }, sort "_id" },
      ["takes the query's sort"] = { group(key), { ["$feathers"] = {} } },
    }
  end

  for name, pipeline in plumage.pairs(cases(PLAIN)) do
    it("warns once, unless they are ordered, when it " .. name, function()
      assert.matches("^warn: app%d+%.lua:1: [^\n]*%(month, year%)[^\n]*plumage%.ordered$", log_of(pipeline, sort "_id"))
      assert.equal("", log_of(cases(ORDERED)[name], sort "_id"))
    end)
  end

  it("is silent where their order decides nothing", function()
    assert.equal("", log_of({ group(PLAIN) }, sort "_id"))
    assert.equal("", log_of { group(PLAIN), sort "_id.year" })
    local hourly = { n = { ["$sum"] = 1, window = { range = { -1, 0 }, unit = "hour" } } }
    assert.equal("", log_of { { ["$setWindowFields"] = { output = hourly } }, sort "n" })
    assert.equal("", log_of { group { year = "$y" }, sort "_id" })
    assert.equal("", log_of { group { ["$dateToString"] = { date = "$at", format = "%Y" } }, sort "_id" })
    assert.equal("", log_of { group(PLAIN), group "$_id.year", sort "_id" })
    assert.equal("", log_of { group(PLAIN), { ["$match"] = { _id = { year = 2024, month = 1 } } } })
  end)

  it("leaves what is not a pipeline for the store to refuse", function()
    local cycle = {}
    cycle.a, cycle[1] = cycle, { ["$lookup"] = { pipeline = cycle } }
    for _, pipeline in ipairs { 1, { 1, { ["$group"] = 1 }, { ["$sort"] = { 1 } } }, cycle, { group(cycle) } } do
      assert.equal("", log_of(pipeline, "text"))
    end
  end)
end)

stores.each(function(store)
  it("warns at the line that calls aggregate or find", function()
    local sales = store.open():collection "sales"
    local by_period = { group { year = "$y", [store.name] = "$m" }, sort "_id" }
    local warning = "^warn: [^\n]*pipeline_order_spec%.lua:%d+: [^\n]*plumage%.ordered$"
    assert.matches(warning, expect.log_of(function() sales:aggregate(by_period):all() end))
    local service = plumage.service { model = sales }
    assert.matches(warning, expect.log_of(function() service:find { pipeline = by_period } end))
  end)
end)
