-- The rules of the game. A flight is plain data, so it can be saved and loaded as it is.
local plumage = require "plumage"

local rules = { WIDTH = 960, BIRD_X = 200, WATER_Y = 490 }

local GRAVITY, FLAP_SPEED, CEILING_Y = 900, 320, 20
local FIRST_SPEED, SPEED_PER_POINT, SPACING = 220, 6, 330
local FEATHER_REACH, CLOUD_REACH = 44, 52

function rules.new_flight()
  -- plumage.array keeps an empty list a list in the store.
  return {
    points = 0,
    distance = 0,
    y = 260,
    fall = 0,
    next_x = rules.WIDTH + 100,
    feathers = plumage.array {},
    clouds = plumage.array {},
  }
end

function rules.flap(flight) flight.fall = -FLAP_SPEED end

-- Where on the screen a feather or a cloud is.
function rules.screen_x(flight, thing) return thing.x - flight.distance end

local function touches(flight, thing, reach)
  return (rules.screen_x(flight, thing) - rules.BIRD_X) ^ 2 + (thing.y - flight.y) ^ 2 < reach ^ 2
end

local function drop_passed(flight, things)
  if things[1] and rules.screen_x(flight, things[1]) < -100 then table.remove(things, 1) end
end

-- Each feather has a storm cloud above or below it.
local function add_feather(flight)
  local x, y = flight.next_x, math.random(170, 350)
  table.insert(flight.feathers, { x = x, y = y })
  table.insert(flight.clouds, { x = x + math.random(-30, 30), y = y + (y > 260 and -1 or 1) * math.random(150, 190) })
  flight.next_x = x + SPACING
end

function rules.step(flight, seconds)
  flight.distance = flight.distance + (FIRST_SPEED + SPEED_PER_POINT * flight.points) * seconds
  flight.fall = flight.fall + GRAVITY * seconds
  flight.y = math.max(flight.y + flight.fall * seconds, CEILING_Y)

  if flight.next_x < flight.distance + rules.WIDTH + 100 then add_feather(flight) end
  drop_passed(flight, flight.feathers)
  drop_passed(flight, flight.clouds)

  for index = #flight.feathers, 1, -1 do
    if touches(flight, flight.feathers[index], FEATHER_REACH) then
      table.remove(flight.feathers, index)
      flight.points = flight.points + 1
    end
  end
end

function rules.has_crashed(flight)
  for _, cloud in ipairs(flight.clouds) do
    if touches(flight, cloud, CLOUD_REACH) then return true end
  end
  return flight.y > rules.WATER_Y
end

return rules
