-- Sends the stored scores to the server, and fetches everyone's best. One task does it all, so no frame waits for the
-- network, and no two requests carry the same score.
local client = require "plumage.client"
local errors = require "plumage.errors"
local plumage = require "plumage"
local store = require "store"

local leaderboard = {
  top = nil, -- the server's five best scores, or nil while it does not answer
}

local PAUSE_SECONDS, TIMEOUT_SECONDS = 2, 5

local task

-- A score has the same id here and on the server. If the answer to an earlier try was lost, the server has that id
-- already, and says Conflict instead of counting the score again.
local function send(server, score)
  local ok, err = pcall(server.create, server, { _id = score._id, player = score.player, points = score.points })
  if ok or errors.is(err, "Conflict") then
    store.set_status(score, "sent")
  elseif errors.is(err, "BadRequest") then -- it would never be accepted, and must not hold up the others
    print("The server refused a score: " .. err.message)
    store.set_status(score, "refused")
  else
    error(err, 0)
  end
end

local function exchange(server)
  for _, score in ipairs(store.unsent()) do
    send(server, score)
  end
  leaderboard.top = server:find({ query = { ["$sort"] = { points = -1 }, ["$limit"] = 5 } }).data
end

local function keep_exchanging(server)
  local was_online = true
  while true do
    local ok, err = pcall(exchange, server)
    if errors.is(err, "Cancelled") then return end
    if not ok then leaderboard.top = nil end
    if was_online and not ok then print("Keeping scores for later: " .. tostring(err)) end
    was_online = ok
    plumage.sleep(PAUSE_SECONDS)
  end
end

function leaderboard.start(url)
  task = plumage.spawn(keep_exchanging, client.service(url .. "/scores", { timeout = TIMEOUT_SECONDS }))
end

function leaderboard.stop() task:cancel() end

return leaderboard
