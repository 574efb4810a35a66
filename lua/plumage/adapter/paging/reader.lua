-- Reads a query's rows in the order of its sort, for paging by cursor. A row is a record as the sort sees it: after the
-- stages that precede `$feathers`, and before `$select` and the later stages, which may drop the sort's fields.
local core = require "plumage.core"
local errors = require "plumage.errors"
local is_operator = require("plumage.values.operators").is_operator
local origin = require "plumage.errors.origin"
local run = require "plumage.adapter.run"
local values = require "plumage.values"

---@class plumage.SortField
---@field path string
---@field root string The path's first part.
---@field descending boolean

---@class plumage.PageReader
---@field fields plumage.SortField[] Those of the sort, which has `_id` among them.
---@field order plumage.SortOrder
---@field identity string What a cursor is valid for: the collection, sort, collation and fixed fields.
---@field can_seek boolean Whether the store can start at a sort key by itself.
---@field package call plumage.PageCall
---@field package plan plumage.FindPlan
---@field package sort table[]
---@field package earlier table[] The caller's stages before the query.
---@field package later table[] The caller's stages after the query.
---@field package computed? table<string, table> Fields to add to the rows, for a sort by `$meta`.
---@field package rereads boolean Whether the answer is read by the rows' ids, so that rows need only the sort's fields.
local Reader = {}
Reader.__index = Reader

local NOTHING, NO_SIZE_LIMIT = {}, 0x7FFFFFFF

---@param pipeline table[]?
---@return table[] earlier
---@return table[] later
local function split(pipeline)
  local earlier, later = nil, {}
  for _, stage in ipairs(pipeline or NOTHING) do
    if type(stage) ~= "table" or stage["$feathers"] == nil then
      later[#later + 1] = stage
    elseif not earlier then
      earlier, later = later, {}
    end
  end
  return earlier or NOTHING, later
end

---@param collation table?
---@return any
local function collators_for(collation)
  if not collation or collation.locale == "simple" then return nil end
  local found, icu = origin.try(require, "plumage.core.icu")
  if not found then error(errors.NotImplemented "Paging by cursor with a collation needs a build with PLUMAGE_ICU") end
  return icu
end

---@param self plumage.PageReader
---@param path string
---@param direction integer|table
local function add_field(self, path, direction)
  if type(direction) == "table" then
    path = "_sort_value_" .. #self.fields
    self.computed = self.computed or {}
    self.computed[path], direction = direction, -1
  end
  table.insert(self.fields, { path = path, root = path:match "^[^.]*", descending = direction == -1 })
  table.insert(self.sort, { [path] = direction })
end

---The fields that a filter sets to one value, such as the owner. With another user's cursor, a client could find its
---sort values by moving a record of its own around it. Ranges are left out, as a hook may compute them from the time.
---@param filter table
---@return table
local function fixed_fields(filter)
  local fixed = {}
  for path, value in pairs(filter) do
    local has_operators = type(value) == "table" and is_operator((next(value)))
    if not is_operator(path) and not has_operators then fixed[path] = value end
  end
  return fixed
end

---@param call plumage.PageCall
---@param plan plumage.FindPlan
---@return plumage.PageReader
function Reader.new(call, plan)
  local self = setmetatable({ call = call, plan = plan, fields = {}, sort = {} }, Reader) --[[@as plumage.PageReader]]
  local sort, last_direction, collation = plan["$sort"] or NOTHING, 1, (call.for_store or NOTHING).collation
  for path, direction in values.pairs(sort) do
    add_field(self, path, direction)
    last_direction = direction == -1 and -1 or 1
  end
  -- `_id` breaks ties. It takes the last field's direction, so that one index serves a sort and its reverse.
  if not sort._id then add_field(self, "_id", last_direction) end
  self.order = core.sort_order(self.sort, collation, collators_for(collation))
  self.identity =
    core.bson_encode { call = { call.model.name, self.sort, collation }, fixed = fixed_fields(plan.filter) }

  self.earlier, self.later = split(call.request.pipeline)
  self.can_seek = call.model.db.kind == "embedded" and not (self.earlier[1] or self.computed)
  -- An id names one row, unless stages have made the rows, or a collation lets it match others in a pipeline.
  local is_reshaped = self.later[1] or next(plan.projection or NOTHING)
  self.rereads = is_reshaped and not (self.earlier[1] or self.later[1] and collation) or false
  return self
end

---The caller's options, without those that the plan includes already.
---@param self plumage.PageReader
---@return table
local function store_options(self)
  local given = values.shallow_copy(self.call.for_store or NOTHING)
  given.sort, given.projection, given.skip, given.limit, given.upsert = nil, nil, nil, nil, nil
  return given
end

---@param self plumage.PageReader
---@param given table
---@param filter table?
---@param pipeline table[]?
---@return table[]
local function read_all(self, given, filter, pipeline)
  local call = self.call
  local request = { query = filter, pipeline = pipeline, max_result_size = call.request.max_result_size }
  return (run(call.model, "read_all", false, call.session, given, call.settings, request))
end

---@param filter table
---@param condition table?
---@return table
local function both(filter, condition)
  return condition and next(filter) and { ["$and"] = { filter, condition } } or condition or filter
end

---@param stages table[]
---@param name string
---@param argument any Without one, there is no stage.
local function add_stage(stages, name, argument) stages[#stages + 1] = argument and { [name] = argument } or nil end

---@param self plumage.PageReader
---@param range { condition?: table, start?: string }
---@param skip integer?
---@param limit integer
---@return table[]
local function read(self, range, skip, limit)
  local given, projection = store_options(self), self.rereads and {} or nil
  for _, field in ipairs(projection and self.fields or NOTHING) do
    assert(projection)[field.root] = 1
  end
  if not (self.earlier[1] or self.computed) then
    given.sort, given.projection, given.skip, given.limit = self.sort, projection, skip, limit
    given.startAt = range.start and core.binary(range.start)
    return read_all(self, given, both(self.plan.filter, range.condition))
  end
  local stages = values.shallow_copy(self.earlier)
  add_stage(stages, "$match", self.plan.filter)
  add_stage(stages, "$addFields", self.computed)
  add_stage(stages, "$match", range.condition)
  add_stage(stages, "$sort", self.sort)
  add_stage(stages, "$skip", skip)
  add_stage(stages, "$limit", limit)
  add_stage(stages, "$project", projection)
  return read_all(self, given, nil, stages)
end

---@param skip integer
---@param limit integer
---@return table[] rows
function Reader:first(skip, limit) return read(self, NOTHING, skip > 0 and skip or nil, limit) end

---@param range plumage.SortRange
---@param limit integer
---@return table[] rows They may include some from outside the range.
function Reader:within(range, limit) return read(self, range, nil, limit) end

---@param row table
---@return string
function Reader:key_of(row)
  local roots = {}
  for _, field in ipairs(self.fields) do
    roots[field.root] = row[field.root]
  end
  return self.order:key(roots)
end

---Bytes that tell a row from others with an equal sort key.
---@param row table
---@return string
function Reader:name_of(row)
  return core.bson_encode(self.earlier[1] and row or { _id = row._id }, values.DEPTH_CEILING, NO_SIZE_LIMIT)
end

---@param self plumage.PageReader
---@param rows table[]
---@return table
local function filter_for(self, rows)
  local ids = values.array()
  for index, row in ipairs(rows) do
    ids[index] = row._id
  end
  return both(self.plan.filter, { _id = { ["$in"] = ids } })
end

---The rows' records with `$select`. A find has projections that a pipeline lacks, such as `$elemMatch`.
---@param self plumage.PageReader
---@param given table
---@param rows table[]
---@return table[]
local function selected(self, given, rows)
  local by_name, records = {}, values.array()
  local projection = values.shallow_copy(assert(self.plan.projection))
  local hides_id = projection._id == 0 or projection._id == false
  if hides_id then projection._id = nil end
  given.projection = projection
  for _, record in ipairs(rows[1] and read_all(self, given, filter_for(self, rows)) or NOTHING) do
    by_name[self:name_of(record)] = record
    if hides_id then record._id = nil end
  end
  for _, row in ipairs(rows) do
    records[#records + 1] = by_name[self:name_of(row)]
  end
  return records
end

---Stages that give these rows, whatever the collection holds.
---@param rows table[]
---@return table[]
local function stages_giving(rows)
  return {
    { ["$limit"] = 1 },
    { ["$facet"] = { one = { { ["$count"] = "document" } } } },
    { ["$project"] = { row = { ["$literal"] = rows } } },
    { ["$unwind"] = "$row" },
    { ["$replaceRoot"] = { newRoot = "$row" } },
  }
end

---What the page holds: the rows after `$select` and the later stages.
---@param rows table[]
---@return table[]
function Reader:finish(rows)
  for name in pairs(self.computed or NOTHING) do
    for _, row in ipairs(rows) do
      row[name] = nil
    end
  end
  local projection = next(self.plan.projection or NOTHING) and self.plan.projection
  if not (projection or self.later[1]) then return rows end
  local given = store_options(self)
  given.hint = nil
  if self.rereads and not self.later[1] then return selected(self, given, rows) end

  local stages = self.rereads and { { ["$match"] = filter_for(self, rows) } } or stages_giving(rows)
  add_stage(stages, "$addFields", self.rereads and self.computed)
  add_stage(stages, "$sort", self.rereads and self.sort)
  add_stage(stages, "$unset", self.rereads and self.computed and values.keys(self.computed))
  add_stage(stages, "$project", projection)
  for _, stage in ipairs(self.later) do
    stages[#stages + 1] = stage
  end
  return read_all(self, given, nil, stages)
end

return Reader
