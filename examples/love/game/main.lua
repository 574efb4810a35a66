-- Updraft: LÖVE's callbacks, which join the rules, the store, the leaderboard and the drawing.
local draw = require "draw"
local leaderboard = require "leaderboard"
local plumage = require "plumage"
local rules = require "rules"
local store = require "store"

local PLAYER, SERVER = os.getenv "PLAYER" or "Guest", os.getenv "SERVER" or "http://127.0.0.1:3030"
local SLOT, AUTOSAVE_SECONDS, LONGEST_STEP = "autosave", 1, 1 / 30

local flight
local screen -- "ready", "flying", "paused" or "over"
local unsaved_seconds = 0

local function save()
  store.save(SLOT, flight)
  unsaved_seconds = 0
end

local function pause()
  if screen ~= "flying" then return end
  screen = "paused"
  save()
end

local function flap()
  if screen == "over" then
    flight, screen = rules.new_flight(), "ready"
  else
    screen = "flying"
    rules.flap(flight)
  end
end

function love.load()
  math.randomseed(os.time())
  love.filesystem.createDirectory "saves"
  store.open(love.filesystem.getSaveDirectory() .. "/saves/updraft.db")
  leaderboard.start(SERVER)

  local saved = store.load(SLOT)
  flight, screen = saved or rules.new_flight(), saved and "paused" or "ready"
end

function love.update(seconds)
  plumage.poll(0) -- resumes the tasks whose write or request has finished, and never waits
  if screen ~= "flying" then return end

  rules.step(flight, math.min(seconds, LONGEST_STEP))
  unsaved_seconds = unsaved_seconds + seconds
  if rules.has_crashed(flight) then
    screen = "over"
    store.finish(SLOT, { player = PLAYER, points = flight.points })
  elseif unsaved_seconds >= AUTOSAVE_SECONDS then
    save()
  end
end

function love.draw() draw.frame(screen, flight, store.best, leaderboard.top) end

function love.keypressed(key)
  if key == "space" then flap() end
  if key == "p" then pause() end
  if key == "escape" then love.event.quit() end
end

function love.mousepressed() flap() end

function love.focus(has_focus)
  if not has_focus then pause() end
end

function love.quit()
  pause()
  leaderboard.stop()
  store.close()
end
