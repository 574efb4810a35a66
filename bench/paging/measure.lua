-- measure.lua URI SECONDS|load: prints the microseconds of two pages by cursor, as JSON, or fills the database.
local core = require "plumage.core"
local json = require "plumage.json"
local plumage = require "plumage"

local PAGE, PAGES, BATCH = 20, { early = 10, late = 10000 }, 10000
local RECORDS = PAGE * PAGES.late + BATCH

local db = plumage.open(arg[1])
local model, cursors = db:collection "messages", db:collection "cursors"
local messages = plumage.service { model = model, paginate = { default = PAGE, cursors = true, total = false } }

local function query_with(key, value) return { query = { ["$sort"] = { score = -1 }, [key] = value } } end

-- Seven records share each score, so pages begin among ties.
if arg[2] == "load" then
  for first = 1, RECORDS, BATCH do
    local batch = {}
    for id = first, first + BATCH - 1 do
      batch[#batch + 1] = { _id = id, text = "Message number " .. id, score = id * 7919 % math.floor(RECORDS / 7) }
    end
    model:insert_many(batch)
  end
  model:create_index(plumage.ordered("score", -1, "_id", -1))
  for name, number in pairs(PAGES) do
    cursors:insert_one { _id = name, text = messages:find(query_with("$skip", (number - 2) * PAGE)).next }
  end
  return db:close()
end

local result, seconds = { answer = {} }, assert(tonumber(arg[2]))
for name in pairs(PAGES) do
  local params = query_with("$after", assert(cursors:find_one { _id = name }).text)
  result.answer[name] = messages:find(params).data
  for _ = 1, 2 do -- the first pass warms up
    local started, count = core.clock(), 0
    repeat
      assert(messages:find(params).next)
      count = count + 1
    until core.clock() - started > seconds
    result[name] = (core.clock() - started) / count * 1e6
  end
end
db:close()
print(json.encode(result))
