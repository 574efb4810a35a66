-- A bar chart of ratios as SVG, on a logarithmic axis where the peer is at 1: a worse result points left.
local COLOURS = { "#0f766e", "#d97706", "#6d5bd0" }
local WIDTH, LEFT, TOP, BAR, GAP, PER_DOUBLING, DOUBLINGS = 900, 310, 78, 13, 12, 96, 4
local PEER = LEFT + 1.5 * PER_DOUBLING

local function x_of(ratio) return math.floor(math.max(LEFT, PEER + math.log(ratio, 2) * PER_DOUBLING)) end

-- `groups` is a list of { label, ratios }, with a ratio or nil for each of the `series`.
return function(series, groups)
  local marks, y = {}, TOP
  local function add(format, ...) marks[#marks + 1] = format:format(...) end
  for index, name in ipairs(series) do
    local x = LEFT + (index - 1) * 110
    add(
      '<rect x="%d" y="44" width="12" height="12" fill="%s"/><text x="%d" y="55">%s</text>',
      x,
      COLOURS[index],
      x + 18,
      name
    )
  end
  for _, group in ipairs(groups) do
    local top = y
    for index in ipairs(series) do
      local ratio = group.ratios[index]
      if ratio then
        local from, to = math.min(x_of(ratio), x_of(1)), math.max(x_of(ratio), x_of(1))
        add('<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>', from, y, to - from, BAR - 2, COLOURS[index])
        add('<text x="%d" y="%d" font-size="11">%.2g×</text>', to + 5, y + 10, ratio)
        y = y + BAR
      end
    end
    add('<text x="%d" y="%.0f" text-anchor="end">%s</text>', LEFT - 10, (top + y) / 2 + 4, group.label)
    y = y + GAP
  end
  for doubling = -1, DOUBLINGS do
    local x, colour = x_of(2 ^ doubling), doubling == 0 and "#475569" or "#e2e8f0"
    table.insert(marks, 1, ('<path d="M%.0f %dV%d" stroke="%s"/>'):format(x, TOP - 8, y - 4, colour))
    add('<text x="%.0f" y="%d" text-anchor="middle" font-size="12">%g×</text>', x, y + 12, 2 ^ doubling)
  end
  return ([[
<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="13" fill="#1e293b">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="20" y="28" font-size="16" font-weight="bold">The everyday app: times better than each peer (log axis)</text>
%s
</svg>
]]):format(WIDTH, y + 26, table.concat(marks, "\n"))
end
