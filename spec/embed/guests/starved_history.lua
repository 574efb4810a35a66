-- Fails each of SQLite's allocations in turn, in calls that start a history, add to it or read it.
-- A change must have its event exactly if it was made.
-- luacheck: read globals starve_sqlite
local plumage = require "plumage"

local AT_ONCE = { maxAwaitTimeMS = 0 }

local function types(stream)
  local found = {}
  for event in stream.try_next, stream do
    found[#found + 1] = event.operationType
  end
  return table.concat(found, " ")
end

-- `attempt(notes, starved)` passes its call to `starved`, which says whether it succeeded.
local function check(name, attempt)
  local failures = 0
  for _, refuse in ipairs { 1, 1e9 } do
    for grant = 0, math.huge do
      local notes, refused = plumage.open(":memory:"):collection "notes", 0
      notes:insert_many { { _id = 1, n = 1 }, { _id = 2, n = 1 } }
      attempt(notes, function(body)
        local ok, problem
        refused, ok, problem = starve_sqlite(grant, refuse, body)
        assert(ok or tostring(problem):find "memory", problem)
        failures = failures + (ok and 0 or 1)
        return ok
      end)
      notes.db:close()
      if refused == 0 then break end
    end
  end
  assert(failures > 0, name .. " never failed")
  print(name, failures)
end

check("first watch", function(notes, starved)
  notes:insert_one { _id = 3 }
  starved(function() notes:watch() end)
  local stream = notes:watch(nil, AT_ONCE)
  notes:delete_one { _id = 3 }
  assert(types(stream) == "delete")
end)

check("update", function(notes, starved)
  local stream = notes:watch(nil, AT_ONCE)
  local ok = starved(function() notes:update_many({}, { ["$inc"] = { n = 1 } }) end)
  assert(types(stream) == (ok and "update update" or "") and notes:count_documents { n = 2 } == (ok and 2 or 0))
end)

check("drop", function(notes, starved)
  local stream = notes:watch(nil, AT_ONCE)
  local ok = starved(function() notes:drop() end)
  assert(types(stream) == (ok and "drop invalidate" or "") and notes:count_documents() == (ok and 0 or 2))
end)

check("read", function(notes, starved)
  local stream = notes:watch(nil, { maxAwaitTimeMS = 0, fullDocument = "updateLookup" })
  notes:update_many({}, { ["$inc"] = { n = 1 } })
  local ok = starved(function() assert(stream:try_next().fullDocument.n == 2) end)
  assert(types(stream) == (ok and "update" or "update update"))
end)
