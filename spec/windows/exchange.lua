-- exchange.lua STEP FOLDER: step 1 makes a database in the folder. Each later step checks all that the earlier ones
-- wrote, and adds to it. scripts/test-windows takes the steps on Linux and on Windows in turn.
local plumage = require "plumage"

local KEYS = { { born = 1 }, { score = -1 } }

local step, folder = tonumber(arg[1]), arg[2]

local function record(n)
  return {
    _id = n,
    name = "Zoë 日本\r\n\26\0" .. n,
    score = 5000000000 * n,
    ratio = 0.1 * n,
    born = plumage.date("1903-12-17T10:35:00.25" .. n .. "Z"),
  }
end

local db = plumage.open(folder .. "/Spielstände 保存.db")
local saves = db:collection "saves"
if step == 1 then saves:create_index(KEYS, { unique = true }) end
assert(saves:count_documents() == step - 1, "the earlier steps' records are not all there")
for n = 1, step - 1 do
  local written = record(n)
  local found = saves:find({ born = written.born, score = written.score }, { hint = KEYS }):all()[1]
  for name, value in pairs(written) do
    assert(found[name] == value, name .. " differs")
  end
end
saves:insert_one(record(step))
db:close()
