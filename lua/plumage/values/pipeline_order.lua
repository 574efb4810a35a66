-- Warns when a pipeline's result depends on the order of keys in a plain table. MongoDB compares objects key by key,
-- and a plain table is written with its keys sorted, so `{ year = ..., month = ... }` compares by month first.
local log = require "plumage.log"
local operators = require "plumage.values.operators"
local values = require "plumage.values"

local pipeline_order = {}

local ADVICE = "%s compares objects made from a plain table, whose keys are compared in alphabetical order (%s): "
  .. "build that table with plumage.ordered"
local RANGES = { "$gt", "$gte", "$lt", "$lte" }
local SORTING_ACCUMULATORS = { ["$top"] = true, ["$topN"] = true, ["$bottom"] = true, ["$bottomN"] = true }
local NONE = {}

---The fields that hold an object made from a plain table of several keys, each with those keys as text.
---@alias plumage.UnorderedFields table<string, string>

---@param value any
---@return table
local function table_or_none(value) return type(value) == "table" and value or NONE end

---@param object any
---@return boolean
local function has_order(object)
  local mark = type(object) == "table" and getmetatable(object)
  return type(mark) == "table" and (mark.__order or mark.__stored_order) ~= nil
end

---@param object table
---@return boolean
local function has_operator(object)
  for key in next, object do
    if operators.is_operator(key) then return true end
  end
  return false
end

---What follows `prefix` in `path`: "" or ".rest". Nil if `path` is neither that field nor inside it.
---@param path string
---@param prefix string
---@return string?
local function rest_of(path, prefix)
  local rest = path:sub(#prefix + 1)
  return path:sub(1, #prefix) == prefix and (rest == "" or rest:sub(1, 1) == ".") and rest or nil
end

---Notes in `output` where an expression, whose value goes to `path`, makes or copies such objects.
---@param expression any
---@param path string
---@param input plumage.UnorderedFields
---@param output plumage.UnorderedFields
---@param parents table<table, boolean> The tables around this one. A cycle is left for the encoder to refuse.
local function trace(expression, path, input, output, parents)
  if expression == 1 or expression == true then expression = "$" .. path end
  if type(expression) == "string" and expression:sub(1, 1) == "$" then
    for field, keys in pairs(input) do
      local rest = rest_of(field, expression:sub(2))
      if rest then output[path .. rest] = keys end
    end
  end
  if type(expression) ~= "table" or parents[expression] or #path > 200 then return end
  parents[expression] = true
  local count = 0
  for key, child in next, expression do
    if key == "$first" or key == "$last" then
      trace(child, path, input, output, parents)
    elseif type(key) == "string" and key:sub(1, 1) ~= "$" and not (key == "window" and has_operator(expression)) then
      count = count + 1
      trace(child, path .. "." .. key, input, output, parents)
    end
  end
  parents[expression] = nil
  if count > 1 and not has_order(expression) then
    local names = values.keys(expression)
    for index, name in ipairs(names) do
      names[index] = tostring(name)
    end
    output[path] = table.concat(names, ", ")
  end
end

---@param what string
---@param path any
---@param fields plumage.UnorderedFields
local function warn_if_unordered(what, path, fields)
  local found
  for field in pairs(fields) do
    if type(path) == "string" and rest_of(field, path) and (not found or field < found) then found = field end
  end
  if found then log.warn_once(ADVICE:format(("%s '%s'"):format(what, path), fields[found])) end
end

---@param sort any An object, or a list of one-key objects.
---@param fields plumage.UnorderedFields
local function check_sort(sort, fields)
  for key, value in next, table_or_none(sort) do
    warn_if_unordered("$sort by", type(key) == "string" and key or next(table_or_none(value)), fields)
  end
end

---A range depends on the order of keys, and so does equality with an object that has an order of its own.
---@param filter table
---@param fields plumage.UnorderedFields
local function check_match(filter, fields)
  for path, condition in next, filter do
    condition = table_or_none(condition)
    local depends = has_order(condition) or has_order(condition["$eq"])
    for _, name in ipairs(RANGES) do
      depends = depends or type(condition[name]) == "table"
    end
    if depends then warn_if_unordered("$match on", path, fields) end
  end
end

---@param what string
---@param name any The field that gets the result of the comparison.
---@param expression any
---@param fields plumage.UnorderedFields
local function check_compared(what, name, expression, fields)
  local compared = {}
  trace(expression, tostring(name), fields, compared, {})
  warn_if_unordered(what, name, compared)
end

---The fields after a stage that computes `computed`.
---@param computed table
---@param input plumage.UnorderedFields
---@param keeps_others boolean
---@return plumage.UnorderedFields
local function reshape(computed, input, keeps_others)
  local output = {}
  for field, keys in pairs(input) do
    local top = field:match "^[^.]*"
    if computed[top] == nil and (keeps_others or top == "_id") then output[field] = keys end
  end
  for name, expression in next, computed do
    trace(expression, tostring(name), input, output, {})
    for operator, operand in next, table_or_none(expression) do
      local inner = table_or_none(operand)
      if operator == "$min" or operator == "$max" then
        check_compared(operator .. " for", name, operand, input)
      elseif operator == "$minN" or operator == "$maxN" then
        check_compared(operator .. " for", name, inner.input, input)
      elseif SORTING_ACCUMULATORS[operator] then
        check_sort(inner.sortBy, input)
        trace(inner.output, tostring(name), input, output, {})
      end
    end
  end
  return output
end

---@param stages any
---@param fields plumage.UnorderedFields
---@param query_sort any
---@param seen table<table, boolean>
local function check_stages(stages, fields, query_sort, seen)
  if type(stages) ~= "table" or seen[stages] then return end
  seen[stages] = true
  for _, stage in ipairs(stages) do
    local name, operand = next(table_or_none(stage))
    operand = table_or_none(operand)
    if name == "$group" or name == "$project" or name == "$addFields" or name == "$set" then
      fields = reshape(operand, fields, name == "$addFields" or name == "$set")
    elseif name == "$sort" or name == "$feathers" then
      check_sort(name == "$sort" and operand or query_sort, fields)
    elseif name == "$setWindowFields" then
      check_sort(operand.sortBy, fields)
      fields = reshape(table_or_none(operand.output), fields, true)
    elseif name == "$bucket" or name == "$bucketAuto" then
      check_compared(name .. " for", "_id", operand.groupBy, fields)
      fields = reshape(table_or_none(operand.output), fields, false)
    elseif name == "$sortByCount" then
      fields = reshape({ _id = stage[name] }, fields, false)
    elseif name == "$match" then
      check_match(operand, fields)
    elseif name == "$lookup" or name == "$unionWith" then
      check_stages(operand.pipeline, NONE, nil, seen)
    elseif name == "$facet" then
      for _, branch in next, operand do
        check_stages(branch, fields, nil, seen)
      end
    elseif name == "$replaceRoot" or name == "$replaceWith" then
      fields = NONE
    end
  end
end

---Warns once for each line of the user's code. It takes any value: what is not a pipeline is refused elsewhere.
---@param pipeline any
---@param query? any A service's query, whose `$sort` runs where the pipeline has the stage `$feathers`.
function pipeline_order.check(pipeline, query) check_stages(pipeline, NONE, table_or_none(query)["$sort"], {}) end

return pipeline_order
