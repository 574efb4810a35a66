-- Runs inside LÖVE, after the game's main.lua. It plays a script by pushing events to LÖVE's queue, and sees only what
-- the game draws.
local draw = require "draw"
local json = require "plumage.json"
local rules = require "rules"

local player = {}

local STEP, FRAMES_PER_PICTURE = 1 / 60, 100

local seen, frame = {}, 0

function player.press(key)
  love.event.push("keypressed", key, key, false)
  coroutine.yield()
end

function player.click()
  love.event.push("mousepressed", 10, 10, 1, false, 1)
  coroutine.yield()
end

function player.wait_until(test)
  repeat
    coroutine.yield()
  until test(seen)
end

-- Flaps towards the next feather until the flight has so many points.
function player.fly_to(points)
  player.wait_until(function()
    local flight, target = seen.flight, 260
    assert(seen.screen == "flying", "The bird is not flying")
    for index = #flight.feathers, 1, -1 do
      if rules.screen_x(flight, flight.feathers[index]) > rules.BIRD_X then target = flight.feathers[index].y end
    end
    if flight.y > target + 25 then player.press "space" end
    return flight.points >= points
  end)
end

function player.fall()
  player.wait_until(function() return seen.screen == "over" end)
end

-- Prints what is on the screen as a line of JSON.
function player.report()
  print(json.encode(seen))
  io.stdout:flush()
end

-- With a fixed seed and a fixed step, a slow machine plays the same game.
function player.play(script)
  local update, draw_frame = love.update, draw.frame
  local resume = coroutine.wrap(function()
    math.randomseed(1)
    script()
    player.press "escape"
  end)

  -- Xvfb has no GPU, so only some frames are really drawn, among them the first of each screen.
  local is_drawn = true
  for _, name in ipairs { "clear", "present" } do
    local original = love.graphics[name]
    love.graphics[name] = function(...) return is_drawn and original(...) end
  end

  function love.update() update(STEP) end
  function draw.frame(screen, flight, best, top)
    frame = frame + 1
    is_drawn = screen ~= seen.screen or top ~= seen.top or frame % FRAMES_PER_PICTURE == 0
    seen.screen, seen.flight, seen.best, seen.top = screen, flight, best, top
    if is_drawn then draw_frame(screen, flight, best, top) end
    resume()
  end
end

-- LÖVE would show an error in its window, and wait.
function love.errorhandler(message)
  print(debug.traceback(tostring(message)))
  os.exit(1)
end

return player
