-- A tour of services, hooks, queries and pages. Each step prints the code that it runs.
local countries = require "examples.countries.countries"
local json = require "plumage.json"
local plumage = require "plumage"

local function show_record(record)
  local shown = plumage.copy(record)
  shown._id = nil -- these services have ids of their own
  print("    " .. json.encode(shown))
end

local function show(result)
  if result.total then print(("    total %d, limit %d, skip %d"):format(result.total, result.limit, result.skip)) end
  for _, record in ipairs(result.data or (result[1] and result) or { result }) do
    show_record(record)
  end
end

local function tour(app, db)
  local names =
    { plumage = plumage, db = db, countries = app:service "countries", subdivisions = app:service "subdivisions" }
  setmetatable(names, { __index = _G })

  local function step(title, code, refused)
    print(("\n%s\n  %s"):format(title, (code:gsub("\n    ", "\n  "))))
    local ok, result = pcall(assert(load("return " .. code, title, "t", names) or load(code, title, "t", names)))
    if ok == (refused or false) then error(ok and "This step should have been refused" or result, 0) end
    if not ok then return print(("    %d %s"):format(result.code, tostring(result))) end
    if result then show(result) end
  end

  step("One record. An after hook counts its subdivisions.", [[countries:get "NZ"]])
  step(
    "A page, sorted, with some fields.",
    [[countries:find { query = { ["$sort"] = { name = 1 }, ["$select"] = { "name" } } }]]
  )
  step(
    "The next page.",
    [[countries:find { query = { ["$sort"] = { name = 1 }, ["$select"] = { "name" }, ["$skip"] = 5 } }]]
  )
  step(
    "Operators.",
    [[subdivisions:find { query = {
      country = { ["$in"] = { "CH", "AT" } }, name = { ["$gte"] = "V" }, ["$sort"] = { name = 1 }, ["$limit"] = 3,
    } }]]
  )
  step(
    "A pipeline: the countries with the most subdivisions.",
    [[subdivisions:find { paginate = false, query = { ["$sort"] = { count = -1 }, ["$limit"] = 3 }, pipeline = {
      { ["$group"] = { _id = "$country", country = { ["$first"] = "$country" }, count = { ["$sum"] = 1 } } },
      { ["$feathers"] = {} },
    } }]]
  )
  step(
    "A before hook fills in the country, and a listener hears of the record.",
    [[subdivisions:once("created", function(record) print("    created: " .. record.name) end)
    return subdivisions:create { code = "AQ-RI", name = "Ross Island", type = "Island" }]]
  )
  step(
    "Many records at once.",
    [[subdivisions:patch(plumage.null, { visited = true }, { query = { country = "BE", type = "Region" } })]]
  )
  step("A hook refuses bad data.", [[subdivisions:create { code = "nowhere" }]], true)
  step("A unique index refuses a duplicate.", [[countries:create { alpha_2 = "NZ", name = "Old Zealand" }]], true)
  step("Operators must be allowed first.", [[countries:find { query = { ["$where"] = "sleep(1000)" } }]], true)
  step("A missing id is an error, never every record.", [[subdivisions:remove(nil)]], true)
  step("And remove answers with the record.", [[subdivisions:remove "AQ-RI"]])
end

local function main(place)
  local db = plumage.open(place or ":memory:")
  local app = plumage.app():configure(countries.services(db))
  countries.load(app)
  local function total(path) return app:service(path):find({ query = { ["$limit"] = 0 } }).total end
  local store = db.kind == "mongodb" and "MongoDB" or "the embedded store"
  print(("Loaded %d countries and %d subdivisions into %s."):format(total "countries", total "subdivisions", store))
  tour(app, db)
  print "\nThe app is examples/countries/countries.lua; the manual starts at docs/getting-started.md."
  db:close()
end

local ok, err = pcall(main, arg[1])
if not ok then
  io.stderr:write(tostring(err), "\n")
  os.exit(1)
end
