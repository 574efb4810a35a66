-- measure.lua URI SECONDS [load]: prints the milliseconds of each search through a service, as JSON.
-- With `load` it fills the database instead.
local core = require "plumage.core"
local json = require "plumage.json"
local plumage = require "plumage"

local RECORDS, ARTICLES, VOCABULARY = 100000, 20000, 20000
local SCORE = { ["$meta"] = "textScore" }

local db, seconds = plumage.open(arg[1]), assert(tonumber(arg[2]))
local seed = 1

-- From 1 to `limit`, with the low numbers the most frequent, as words are in real text.
local function skewed(limit)
  seed = seed * 16807 % 2147483647
  return math.floor(limit ^ (seed / 2147483647))
end

local function word(rank) return "word" .. rank .. "x" end

local function words(count)
  local list = {}
  for index = 1, count do
    list[index] = word(skewed(VOCABULARY))
  end
  return table.concat(list, " ")
end

local function fill(collection, count, make)
  for first = 1, count, 10000 do
    local batch = {}
    for id = first, first + 9999 do
      batch[#batch + 1] = make(id)
    end
    collection:insert_many(batch)
  end
end

if arg[3] == "load" then
  local notes, articles = db:collection "notes", db:collection "articles"
  fill(notes, RECORDS, function(id) return { _id = id, title = words(2), body = words(6) } end)
  notes:create_index(plumage.ordered("title", "text", "body", "text"), { weights = { title = 5 } })
  fill(
    articles,
    ARTICLES,
    function(id)
      return { _id = id, title = words(8), tags = { "t" .. skewed(500), "t" .. skewed(500), "t" .. skewed(500) } }
    end
  )
  articles:create_index { tags = 1 }
  return db:close()
end

local app = plumage.app()
for _, name in ipairs { "notes", "articles" } do
  local options = { filters = { ["$text"] = true }, operators = { "$meta", "$all" }, paginate = { default = 20 } }
  options.model = db:collection(name)
  app:use(name, plumage.service(options))
end

local function search(text)
  return { ["$text"] = { ["$search"] = text }, ["$sort"] = plumage.ordered("score", SCORE, "_id", 1) }
end

local WORKLOADS = {
  { "rare", "notes", search(word(3000)) },
  { "common", "notes", search(word(20) .. " " .. word(50)) },
  { "phrase", "notes", search(('"%s %s" -%s'):format(word(30), word(40), word(5))) },
  { "all", "articles", { tags = { ["$all"] = { "t2", "t90" } }, ["$sort"] = { _id = 1 } } },
}

local result = { answer = {} }
for index, workload in ipairs(WORKLOADS) do
  local service, params = app:service(workload[2]), { query = workload[3] }
  local page = service:find(params)
  result.answer[index] = { page.total, page.data[1]._id, page.data[#page.data]._id }
  local started, count = core.clock(), 0
  repeat
    service:find(params)
    count = count + 1
  until core.clock() - started > seconds
  result[workload[1]] = (core.clock() - started) / count * 1e3
end
db:close()
print(json.encode(result))
