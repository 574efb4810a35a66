-- Saves and scores, in one file. A write waits for the disk, so each runs in a task, and the frame goes on meanwhile.
-- Writes reach the file in the order of their calls.
local plumage = require "plumage"

local store = {
  best = {}, -- the five best scores, kept here so that drawing them needs no query
}

local db, saves, scores

local function read_best() store.best = scores:find { query = { ["$sort"] = { points = -1 }, ["$limit"] = 5 } } end

-- `open`, `load` and `close` wait, so they are for the start and the end of the game.
function store.open(path)
  db = plumage.open(path)
  saves, scores = db:collection "saves", plumage.service { model = db:collection "scores" }
  scores.model:create_index { points = -1 }
  scores.model:create_index { status = 1 }
  read_best()
end

function store.load(slot)
  local save = saves:find_one { _id = slot }
  return save and save.flight
end

function store.close()
  plumage.run() -- until the last task has ended
  db:close()
end

-- The task runs at once until it has to wait, so what it saves is the flight as it is now.
function store.save(slot, flight)
  plumage.spawn(function() saves:replace_one({ _id = slot }, { flight = flight }, { upsert = true }) end)
end

-- Turns a save into a score. In a transaction, a crash cannot leave both, or neither.
function store.finish(slot, score)
  plumage.spawn(function()
    db:transaction(function()
      saves:delete_one { _id = slot }
      scores:create { player = score.player, points = score.points, status = "unsent" }
    end)
    read_best()
  end)
end

-- The last two are for the leaderboard's task.
function store.unsent() return scores:find { query = { status = "unsent", ["$limit"] = 20 } } end

function store.set_status(score, status)
  scores:patch(score._id, { status = status })
  read_best()
end

return store
