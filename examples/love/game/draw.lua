-- One frame: the world, and the text over it.
local draw_scenery = require "scenery"
local rules = require "rules"
local sprites = require "sprites"

local graphics = love.graphics

local draw = {}

local LARGE, MEDIUM, SMALL = graphics.newFont(42), graphics.newFont(17), graphics.newFont(13)
local CREAM, GOLD, FAINT = { 1, 0.97, 0.9 }, { 1, 0.86, 0.4 }, { 1, 0.97, 0.9, 0.6 }
local PANEL_X, PANEL_Y, PANEL_WIDTH, PANEL_HEIGHT, COLUMN_WIDTH = 270, 30, 420, 256, 170

local HEADINGS = {
  ready = { "Updraft", "Space or a click flaps. Catch feathers, and avoid storms." },
  paused = { "Saved", "Space flies on. Escape quits, and keeps your place." },
  over = { "Grounded", "Space starts a new flight." },
}

local function text(value, font, color, x, y, width, align)
  graphics.setFont(font)
  graphics.setColor(color)
  graphics.printf(value, x, y, width, align)
end

-- Lists scores, each under the value of one of its fields.
local function draw_scores(title, scores, field, x)
  text(title, SMALL, GOLD, x, PANEL_Y + 105, COLUMN_WIDTH, "left")
  for rank, score in ipairs(scores) do
    local y = PANEL_Y + 106 + rank * 22
    text(score[field], SMALL, FAINT, x, y + 3, COLUMN_WIDTH, "left")
    text(score.points, MEDIUM, CREAM, x, y, COLUMN_WIDTH, "right")
  end
end

local function draw_panel(heading, best, top)
  graphics.setColor(0.08, 0.07, 0.22, 0.9)
  graphics.rectangle("fill", PANEL_X, PANEL_Y, PANEL_WIDTH, PANEL_HEIGHT, 14)
  text(heading[1], LARGE, CREAM, PANEL_X, PANEL_Y + 16, PANEL_WIDTH, "center")
  text(heading[2], SMALL, FAINT, PANEL_X, PANEL_Y + 70, PANEL_WIDTH, "center")
  draw_scores("YOUR BEST", best, "status", PANEL_X + 24)
  draw_scores(top and "EVERYONE" or "EVERYONE (OFFLINE)", top or {}, "player", PANEL_X + 226)
end

function draw.frame(screen, flight, best, top)
  local time = love.timer.getTime()
  draw_scenery(flight.distance, time)
  for _, cloud in ipairs(flight.clouds) do
    sprites.cloud(rules.screen_x(flight, cloud), cloud.y, time)
  end
  for _, feather in ipairs(flight.feathers) do
    sprites.feather(rules.screen_x(flight, feather), feather.y, time)
  end
  sprites.bird(rules.BIRD_X, flight.y, flight.fall, screen == "over" and 0 or time)

  sprites.feather(44, 46, 0)
  text(flight.points, LARGE, CREAM, 82, 22, 200, "left")
  if HEADINGS[screen] then draw_panel(HEADINGS[screen], best, top) end
end

return draw
