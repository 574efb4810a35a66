-- The bird, a feather and a storm cloud, each drawn around a point.
local graphics = love.graphics

local sprites = {}

local PUFFS = { { -40, 10, 16 }, { -19, 1, 25 }, { 12, -5, 31 }, { 39, 8, 18 } }

local function place(x, y, angle)
  graphics.push()
  graphics.translate(x, y)
  graphics.rotate(angle)
end

function sprites.bird(x, y, fall, time)
  local wing = math.sin(time * 12) * 14 - 22
  place(x, y, math.min(fall / 900, 0.9))
  graphics.setColor(0.13, 0.52, 0.62)
  graphics.polygon("fill", -14, -4, -48, -10, -16, 5)
  graphics.polygon("fill", -14, -2, -45, 10, -12, 7)
  graphics.polygon("fill", -4, -4, 0, wing, 12, -4)
  graphics.setColor(1, 0.75, 0.3)
  graphics.polygon("fill", 26, -10, 39, -5, 26, -2)
  graphics.setColor(0.25, 0.78, 0.82)
  graphics.ellipse("fill", 0, 0, 23, 13)
  graphics.circle("fill", 18, -6, 11)
  graphics.setColor(1, 0.97, 0.9)
  graphics.ellipse("fill", 5, 6, 15, 7)
  graphics.setColor(0.62, 0.93, 0.93)
  graphics.polygon("fill", -12, -1, -24, wing - 4, -3, wing / 2 - 7, 9, -1)
  graphics.setColor(0.09, 0.09, 0.25)
  graphics.circle("fill", 21, -8, 2.2)
  graphics.pop()
end

function sprites.feather(x, y, time)
  place(x, y, 0.6 + math.sin(time * 2.5 + y) * 0.25)
  graphics.setColor(1, 0.9, 0.55, 0.08)
  for radius = 20, 36, 8 do
    graphics.circle("fill", 0, 0, radius)
  end
  graphics.setColor(1, 0.86, 0.4)
  graphics.polygon("fill", 0, -25, 6, -16, 9, -4, 7, 8, 0, 16, -7, 8, -9, -4, -6, -16)
  graphics.setColor(0.85, 0.55, 0.2)
  for barb = -8, 8, 8 do
    graphics.line(-7, barb - 5, 0, barb + 2, 7, barb - 5)
  end
  graphics.setColor(1, 0.98, 0.88)
  graphics.line(0, -18, 0, 26)
  graphics.pop()
end

local function puffs(rise)
  for _, puff in ipairs(PUFFS) do
    graphics.circle("fill", puff[1], puff[2] - rise, puff[3])
  end
  graphics.rectangle("fill", -40, 6 - rise, 80, 20)
end

function sprites.cloud(x, y, time)
  place(x, y, 0)
  graphics.setColor(1, 1, 0.5 + love.math.noise(time * 6, y) / 2)
  graphics.polygon("fill", 0, 22, 12, 22, 2, 42, -8, 42)
  graphics.polygon("fill", -2, 37, 10, 37, -7, 60)
  graphics.setColor(0.84, 0.82, 0.94)
  puffs(4)
  graphics.setColor(0.47, 0.49, 0.66)
  puffs(0)
  graphics.pop()
end

return sprites
