-- Keeps counters and histograms, and writes them in Prometheus' text format. Under nginx they are in memory that its
-- workers share, so that any worker answers for all.
local log = require "plumage.log"
local options = require "plumage.options"

---A counter by status, and a histogram of durations, for one kind of event.
---@alias plumage.MetricFamily { counter: string, histogram: string, subject: string }

---Each number is kept under the key "metric TAB labels TAB slot". The slot is a status, a bucket's bound, or "sum".
---@class plumage.MetricRegistry
---@field package add fun(key: string, amount: number)
---@field package read fun(): table<string, number>
local Registry = {}
Registry.__index = Registry

local BOUNDS = { 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, math.huge }

local ESCAPES = { ["\\"] = "\\\\", ['"'] = '\\"', ["\n"] = "\\n" }

---@param bound number
---@return string
local function bound_text(bound) return bound == math.huge and "+Inf" or ("%g"):format(bound) end

---@param name string
---@return plumage.MetricRegistry
local function in_shared_memory(name)
  local dict = ngx.shared[name]
  if not dict then options.fail("http.metrics needs `lua_shared_dict %s 4m;` in the http block of nginx.conf", name) end
  local function add(key, amount)
    local total, _, has_evicted = dict:incr(key, amount, 0)
    if has_evicted or not total then
      log.warn_once("Metrics are being lost: enlarge lua_shared_dict " .. name, "nginx.conf")
    end
  end
  local function read()
    local numbers = {}
    for _, key in ipairs(dict:get_keys(0)) do
      numbers[key] = dict:get(key)
    end
    return numbers
  end
  return setmetatable({ add = add, read = read }, Registry)
end

---@param shared_dict string Used only under nginx.
---@return plumage.MetricRegistry
function Registry.new(shared_dict)
  if ngx then return in_shared_memory(shared_dict) end
  local numbers = {}
  local function add(key, amount) numbers[key] = (numbers[key] or 0) + amount end
  return setmetatable({ add = add, read = function() return numbers end }, Registry)
end

---A function that records one event with these labels.
---@param family plumage.MetricFamily
---@param labels table<string, string>
---@return fun(status: string|integer, seconds: number)
function Registry:recorder(family, labels)
  local parts = {}
  for name, value in pairs(labels) do
    table.insert(parts, ('%s="%s"'):format(name, (value:gsub('[\\"\n]', ESCAPES))))
  end
  table.sort(parts)
  local add, series, buckets, statuses = self.add, "\t" .. table.concat(parts, ",") .. "\t", {}, {}
  for index, bound in ipairs(BOUNDS) do
    buckets[index] = family.histogram .. series .. bound_text(bound)
  end
  local sum = family.histogram .. series .. "sum"
  return function(status, seconds)
    local index = 1
    while seconds > BOUNDS[index] do
      index = index + 1
    end
    statuses[status] = statuses[status] or family.counter .. series .. status
    add(statuses[status], 1)
    add(buckets[index], 1)
    add(sum, seconds)
  end
end

---@param metric string
---@param labels string
---@param slots table<string, number>
---@param lines string[]
local function write_counter(metric, labels, slots, lines)
  for status, count in pairs(slots) do
    table.insert(lines, ('%s{%s,status="%s"} %.0f\n'):format(metric, labels, status, count))
  end
end

---Each event is kept in one bucket, and the totals are made here. So they agree even while other workers count.
---@param metric string
---@param labels string
---@param slots table<string, number>
---@param lines string[]
local function write_histogram(metric, labels, slots, lines)
  local count = 0.0
  for _, bound in ipairs(BOUNDS) do
    count = count + (slots[bound_text(bound)] or 0)
    table.insert(lines, ('%s_bucket{%s,le="%s"} %.0f\n'):format(metric, labels, bound_text(bound), count))
  end
  table.insert(lines, ("%s_sum{%s} %.6f\n"):format(metric, labels, slots.sum or 0))
  table.insert(lines, ("%s_count{%s} %.0f\n"):format(metric, labels, count))
end

---@param families plumage.MetricFamily[]
---@return string
function Registry:text(families)
  local metrics, lines = {}, {}
  for key, number in pairs(self.read()) do
    local metric, labels, slot = key:match "^([%w_]+)\t(.*)\t(.+)$"
    if metric then
      metrics[metric] = metrics[metric] or {}
      metrics[metric][labels] = metrics[metric][labels] or {}
      metrics[metric][labels][slot] = number
    end
  end
  local function write(metric, kind, help, write_series)
    table.insert(lines, ("# HELP %s %s\n# TYPE %s %s\n"):format(metric, help, metric, kind))
    for labels, slots in pairs(metrics[metric] or {}) do
      write_series(metric, labels, slots, lines)
    end
  end
  for _, family in ipairs(families) do
    write(family.counter, "counter", "How many " .. family.subject .. " have ended.", write_counter)
    write(family.histogram, "histogram", "How long " .. family.subject .. " took.", write_histogram)
  end
  return table.concat(lines)
end

return Registry
