-- Fails each of SQLite's allocations in turn, in a call that follows uncommitted writes to a memory database. Those
-- writes must stand, and the call's own must be there exactly if it succeeded.
-- luacheck: read globals starve_sqlite
local json = require "plumage.json"
local plumage = require "plumage"

local function prepare()
  local notes = plumage.service { multi = true, paginate = { default = 10 } }
  notes.model:create_index({ n = 1 }, { unique = true })
  notes.model:create_index { title = "text" }
  notes:create { { _id = 1, n = 1 }, { _id = 2, n = 2 }, { _id = 3, n = 3, title = "ink" } }
  notes:patch(2, { n = 20 })
  notes:remove(1)
  return notes
end

local function state(notes)
  local by_index, model = notes:find { query = { n = { ["$gt"] = 0 } } }, notes.model
  local text = json.encode { notes:find(), by_index, notes:get(2), model:list_indexes(), model.db:list_collections() }
  notes.model.db:close()
  return text
end

local function check(name, body)
  local done = prepare()
  body(done)
  local expected, failures = { [true] = state(done), [false] = state(prepare()) }, 0
  for _, refuse in ipairs { 1, 1e9 } do
    for grant = 0, math.huge do
      local notes = prepare()
      local refused, ok, problem = starve_sqlite(grant, refuse, function() body(notes) end)
      assert(ok or tostring(problem):find "memory", problem)
      -- What was rolled back is made again by the next call, which may run short too.
      starve_sqlite(grant % 16, refuse, function() notes:get(3) end)
      local found = state(notes)
      assert(found == expected[ok], ("%s, allocation %d: %s"):format(name, grant + 1, found))
      failures = failures + (ok and 0 or 1)
      if refused == 0 then break end
    end
  end
  assert(failures > 0, name .. " never failed")
  print(name, failures)
end

check("create", function(notes) notes:create { _id = 4, n = 4 } end)
check("large create", function(notes) notes:create { _id = 4, n = 4, text = ("x"):rep(10000) } end)
check("patch", function(notes) notes:patch(2, { n = 5 }) end)
check("transaction", function(notes)
  notes.model.db:transaction(function() notes:remove(3) end)
end)
check(
  "bulk_write",
  function(notes)
    notes.model:bulk_write { { insertOne = { document = { _id = 4, n = 4 } } }, { deleteOne = { filter = { n = 3 } } } }
  end
)
check("drop_index", function(notes) notes.model:drop_index "*" end)
check("search", function(notes) notes.model:find_one { ["$text"] = { ["$search"] = "ink -pen" } } end)
check("$or", function(notes) notes.model:distinct("n", { ["$or"] = { { n = 3 }, { _id = 2 } } }) end)
check("page", function(notes) notes:find { query = { n = 3 } } end)
