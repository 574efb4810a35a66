-- The evening sky, the hills and the lake. The farther a ridge is, the more slowly it passes.
local rules = require "rules"

local graphics, noise = love.graphics, love.math.noise
local WIDTH, WATER_Y = rules.WIDTH, rules.WATER_Y
local SUN_X, SUN_Y, STEP = 800, 325, 8

local SKY = { { 0.09, 0.09, 0.25 }, { 0.30, 0.18, 0.44 }, { 0.82, 0.38, 0.47 }, { 1, 0.70, 0.45 }, { 1, 0.82, 0.55 } }
local LAKE = { { 0.62, 0.33, 0.45 }, { 0.14, 0.11, 0.30 } }
local RIDGES = {
  { y = 410, height = 120, speed = 0.05, color = { 0.72, 0.38, 0.50 } },
  { y = 450, height = 100, speed = 0.15, color = { 0.45, 0.25, 0.46 } },
  { y = 490, height = 75, speed = 0.4, color = { 0.21, 0.15, 0.35 } },
}

local function gradient(top, bottom, colors)
  local vertices = {}
  for index, color in ipairs(colors) do
    local y = top + (bottom - top) * (index - 1) / (#colors - 1)
    table.insert(vertices, { 0, y, 0, 0, color[1], color[2], color[3] })
    table.insert(vertices, { WIDTH, y, 0, 0, color[1], color[2], color[3] })
  end
  return graphics.newMesh(vertices, "strip", "static")
end

local sky, lake = gradient(0, WATER_Y, SKY), gradient(WATER_Y, graphics.getHeight(), LAKE)

local function draw_sky(time)
  graphics.setColor(1, 1, 1)
  graphics.draw(sky)
  for star = 1, 70 do
    local x, y = star * star * 37 % WIDTH, star * star * star * 13 % 211
    graphics.setColor(1, 1, 1, (1 - y / 211) * noise(star * 1.7, time / 2))
    graphics.circle("fill", x, y, 1.3)
  end
  graphics.setColor(1, 0.88, 0.62, 0.05)
  for radius = 70, 160, 18 do
    graphics.circle("fill", SUN_X, SUN_Y, radius)
  end
  graphics.setColor(1, 0.94, 0.76)
  graphics.circle("fill", SUN_X, SUN_Y, 54)
end

local function draw_ridge(ridge, distance)
  local shift = distance * ridge.speed
  local function top(x)
    local shape, detail = noise(x / 420, ridge.y), noise(x / 90, ridge.y)
    return ridge.y - ridge.height * (shape * 0.85 + detail * 0.15)
  end
  graphics.setColor(ridge.color)
  for x = shift - shift % STEP, shift + WIDTH, STEP do
    local left, right = x - shift, x + STEP - shift
    graphics.polygon("fill", left, top(x), right, top(x + STEP), right, WATER_Y, left, WATER_Y)
  end
end

local function draw_lake(time)
  graphics.setColor(1, 1, 1)
  graphics.draw(lake)
  for row = 1, 7 do
    local half = 20 + 70 * noise(row * 3.3, time / 2)
    graphics.setColor(1, 0.85, 0.6, 0.55 - row * 0.06)
    graphics.rectangle("fill", SUN_X - half, WATER_Y + row * 6 - 2, half * 2, 2)
  end
end

return function(distance, time)
  draw_sky(time)
  for _, ridge in ipairs(RIDGES) do
    draw_ridge(ridge, distance)
  end
  draw_lake(time)
end
