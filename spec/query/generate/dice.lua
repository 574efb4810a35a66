-- Seeded choices, the same on every runtime.
local plumage = require "plumage"

local unpack = require("plumage.compat").unpack

local Dice = {}
Dice.__index = Dice

function Dice.new(seed)
  local dice = setmetatable({ state = seed % 2147483646 + 1 }, Dice)
  -- Near seeds start alike, and a plain Lehmer generator would keep them in step.
  for _ = 1, 4 do
    dice.state = (dice.state + dice:roll(65536) * dice:roll(32749)) % 2147483646 + 1
  end
  return dice
end

-- From 1 to `sides`.
function Dice:roll(sides)
  self.state = self.state * 48271 % 2147483647
  return self.state % sides + 1
end

function Dice:between(least, most) return least + self:roll(most - least + 1) - 1 end

function Dice:chance(percent) return self:roll(100) <= percent end

function Dice:pick(list) return list[self:roll(#list)] end

-- Calls one of the functions in { weight, function, weight, function, ... }.
function Dice:weighted(choices, ...)
  local total = 0
  for index = 1, #choices, 2 do
    total = total + choices[index]
  end
  local left = self:roll(total)
  for index = 1, #choices, 2 do
    left = left - choices[index]
    if left <= 0 then return choices[index + 1](self, ...) end
  end
end

-- An array of what `make(dice, ...)` gives.
function Dice:list(least, most, make, ...)
  local list = plumage.array {}
  for index = 1, self:between(least, most) do
    list[index] = make(self, ...)
  end
  return list
end

-- An ordered object of the keys and values that `make(dice, ...)` gives. A key that comes twice counts once.
function Dice:object(least, most, make, ...)
  local flat = {}
  for _ = 1, self:between(least, most) do
    local key, value = make(self, ...)
    flat[#flat + 1], flat[#flat + 2] = key, value
  end
  return plumage.ordered(unpack(flat))
end

return Dice
