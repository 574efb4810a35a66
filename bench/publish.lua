-- Rewrites the tables of docs/performance.md, and its chart, from the last run of scripts/bench:
--   scripts/lua bench/publish.lua
local chart = require "bench.publish.chart"
local fairness = require "bench.publish.fairness"
local json = require "plumage.json"
local published = require "bench.publish.rows"
local system = require "spec.support.system"

local PAGE = "docs/performance.md"
local COLUMNS = { "Lua 5.4", "LuaJIT", "nginx" }

local measured = {}
for path in system.check("ls build/bench/*.json"):gmatch "[^\n]+" do
  measured[path:match "([%w_]+)%.json"] = json.decode(system.read(path))
end

local function figure(value)
  local text = (value >= 100 and "%.0f" or value >= 10 and "%.1f" or "%.2f"):format(value)
  return (text:gsub("^(%d+)(%d%d%d)$", "%1,%2"))
end

local function amount(value, unit) return figure(value) .. (unit:find "/s$" and "/s" or " " .. unit) end

local function find(row, column)
  for _, found in ipairs(measured[row.suite] or {}) do
    local same_peer = (found.peer or ""):find(row.peer, 1, true)
    if found.workload == row.workload and same_peer and found.ours:find(column, 1, true) then return found end
  end
end

local function line(cells) return "| " .. table.concat(cells, " | ") .. " |" end

local function head(...) return { line { ... }, ("|---"):rep(select("#", ...)) .. "|" } end

local tables, bars = {}, {}

local page = system.read(PAGE)

-- The line that the page has now for a row whose suite has not run.
local function earlier_line(row)
  local _, last = page:find("\n" .. line({ row.workload, row.peer }):sub(1, -3), 1, true)
  return last and "| " .. row.workload .. " | " .. row.peer .. page:match("[^\n]*", last + 1)
end

local function ratio_line(row)
  local cells, ratios = { row.workload, "" }, {}
  for index, column in ipairs(COLUMNS) do
    local found = find(row, column)
    cells[index + 2] = ""
    if found then
      local aim = type(row.aim) == "table" and (row.aim[index] or 0) or row.aim
      local missed = aim and found.ratio < aim
      cells[2], ratios[index] = ("%s: %s"):format(row.peer, amount(found.peer_value, found.unit)), found.ratio
      cells[index + 2] = (missed and "**%s×** (%s)" or "%s× (%s)"):format(
        figure(found.ratio),
        amount(found.value, found.unit)
      )
    end
  end
  assert(next(ratios), "Not measured: " .. row.workload)
  local aims = type(row.aim) == "table" and row.aim or { row.aim }
  cells[6] = (aims[2] and "%.3g×, %.3g×" or aims[1] and "%.3g×" or ""):format(aims[1], aims[2])
  return line(cells)
end

-- The chart is drawn from the table, so that the two always agree.
local function ratios_in(text)
  local cells = { text:match "^|[^|]*|[^|]*|([^|]*)|([^|]*)|([^|]*)|" }
  for index, cell in ipairs(cells) do
    cells[index] = tonumber(cell:match "([%d.]+)×" or "") or false
  end
  return cells
end

for _, row in ipairs(published) do
  local name = row.suite == "everyday" and "everyday" or "ratios"
  local text = measured[row.suite] and ratio_line(row) or earlier_line(row)
  tables[name] = tables[name] or head("workload", "beside", "Lua 5.4", "LuaJIT", "nginx", "aim")
  tables[name][#tables[name] + 1] = text
  if text and row.chart then bars[#bars + 1] = { label = row.chart, ratios = ratios_in(text) } end
end

-- A table of suites that measure Plumage beside itself.
local function from_and_to(heading, ...)
  local lines = head(heading, "from", "to")
  for _, suite in ipairs { ... } do
    for _, found in ipairs(measured[suite] or {}) do
      local from = ("%s: %s"):format(found.peer, amount(found.peer_value, found.unit))
      table.insert(lines, line { found.workload, from, ("%s: %s"):format(found.ours, amount(found.value, found.unit)) })
    end
  end
  return lines
end

tables.growth = from_and_to("what grows", "scaling", "growth")
tables.variants = from_and_to("workload", "everyday_variants")

tables.footprint = head("figure", "build", "measured")
for _, found in ipairs(measured.footprint or {}) do
  table.insert(tables.footprint, line { found.workload, found.ours, amount(found.value, found.unit) })
end

tables.frames = head("figure", "measured")
for _, found in ipairs(measured.frames or {}) do
  table.insert(tables.frames, line { found.workload, amount(found.value, found.unit) })
end

tables.fairness = head("one client sends", "Lua 5.4", "LuaJIT", "nginx")
for _, cells in ipairs(fairness(measured.fairness or {}, COLUMNS)) do
  table.insert(tables.fairness, line(cells))
end

-- Each table follows a comment with its name. One whose suite has not run stays as it is.
page = page:gsub(
  "(<!%-%- (%l+) %-%->\n).-\n\n",
  function(mark, name) return tables[name][3] and mark .. table.concat(tables[name], "\n") .. "\n\n" end
)
system.write(PAGE, page)
system.write("docs/images/performance.svg", chart(COLUMNS, bars))
