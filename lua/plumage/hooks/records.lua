-- Hooks that change the fields of each record.
local bad_request = require "plumage.errors.bad_request"
local batch = require "plumage.task.batch"
local core = require "plumage.core"
local descriptions = require "plumage.service.descriptions"
local fields = require "plumage.records.fields"
local items = require "plumage.hooks.items"
local options = require "plumage.options"
local patches = require "plumage.records.patches"
local paths = require "plumage.records.paths"
local removals = require "plumage.hooks.removals"
local selection = require "plumage.records.selection"
local steps = require "plumage.task.steps"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"
local views = require "plumage.records.views"

local records = {}

local WHERE_THERE_ARE_RECORDS = { before = usage.WITH_DATA }

---A hook that only takes fields away.
---@param name string
---@param placement plumage.Placement
---@param list plumage.Path[]? The fields, if it names them.
---@param remove fun(context: plumage.Context)
---@return plumage.Hook
local function removing_hook(name, placement, list, remove)
  local hook = descriptions.attach(usage.hook(name, placement, remove), { removes = list })
  return removals.declare(hook, { { remove = remove, paths = list } })
end

---Makes a hook that calls a function on each record.
---@param alter? fun(record: any, context: plumage.Context): table? Changes the record, or returns another.
---@return plumage.Hook
function records.alter_items(alter)
  options.check_type("What alter_items calls", alter, "function|nil")
  return usage.hook("alter_items", {}, function(context)
    if not alter then return end
    local list = items.list(context)
    local function alter_one(index)
      local returned = alter(list[index], context)
      if type(returned) == "table" then list[index] = views.carry(list[index], returned) end
    end
    if #list == 1 then
      alter_one(1)
    else
      batch.each(#list, alter_one)
    end
    items.put_back(context, list)
  end)
end

---Makes a hook that removes these fields from each record.
---@param ... string
---@return plumage.Hook
function records.discard(...)
  local list = fields.parse("discard", ...)
  local is_parent = patches.parent_of_any(list)
  return removing_hook("discard", WHERE_THERE_ARE_RECORDS, list, function(context)
    local is_result = context.type == "after"
    if patches.is_dotted(context) then patches.unfold(context.data, is_parent) end
    for _, record in steps.ipairs(items.list(context)) do
      for _, path in ipairs(list) do
        if is_result and not path[2] and type(record) == "table" then
          fields.drop(record, path[1])
        else
          fields.remove(record, path)
        end
      end
    end
  end)
end

---Makes a hook that keeps only these fields in each record.
---@param ... string
---@return plumage.Hook
function records.keep(...)
  local list = fields.parse("keep", ...)
  local chosen = selection.of(list)
  local function is_parent(key) return type(selection.follow(chosen, key)) == "table" end
  local function in_data(data) return selection.pick_in_data(data, chosen) end
  local function in_result(record) return selection.pick(record, chosen) end
  local hook = removing_hook("keep", WHERE_THERE_ARE_RECORDS, nil, function(context)
    if patches.is_dotted(context) then patches.unfold(context.data, is_parent) end
    items.map(context, context.type == "after" and in_result or in_data)
  end)
  return descriptions.attach(hook, { keeps = list })
end

---Makes a hook that keeps only these fields in the objects of a list in each record.
---@param list_name string
---@param ... string|string[]
---@return plumage.Hook
function records.keep_in_array(list_name, ...)
  local keep_within = selection.within_list("keep_in_array", list_name, ...)
  return removing_hook("keep_in_array", {}, nil, function(context)
    for _, record in steps.ipairs(items.list(context)) do
      keep_within(record)
    end
  end)
end

---Makes a hook that turns these fields to lower case.
---@param ... string
---@return plumage.Hook
function records.lower_case(...)
  local list, lower = fields.parse("lower_case", ...), require("plumage.core.unicode").lower
  local function lower_field(record, path)
    local function lower_leaf(leaf)
      if type(leaf) == "string" then return lower(leaf) end
      if leaf ~= values.null then bad_request("Field %s must be a string (lower_case)", path.name) end
      return leaf
    end
    fields.each(record, path, function(holder, key, relation, operator)
      if relation == "above" or (operator and not fields.WRITES_VALUE[operator]) then return end
      local value = holder[key]
      if operator and type(value) == "table" and value["$each"] then
        holder, key, value = value, "$each", value["$each"]
      end
      holder[key] = values.is_array(value) and values.map_leaves(value, lower_leaf) or lower_leaf(value)
    end)
  end
  return usage.hook("lower_case", WHERE_THERE_ARE_RECORDS, function(context)
    for _, record in steps.ipairs(items.list(context)) do
      for _, path in ipairs(list) do
        lower_field(record, path)
      end
    end
  end)
end

---Makes a hook that sets these fields to the current time.
---@param ... string
---@return plumage.Hook
function records.set_now(...)
  local list = fields.parse("set_now", ...)
  if not list[1] then options.fail "set_now takes at least one field name" end
  local hook = usage.hook("set_now", {}, function(context)
    local now, is_patch = core.date(), context.method == "patch" and context.type == "before"
    local set = patches.is_dotted(context) and patches.set or paths.set
    for _, record in steps.ipairs(items.list(context)) do
      for _, path in ipairs(type(record) == "table" and list or {}) do
        if is_patch then fields.remove(record, path) end
        set(record, path, now)
      end
    end
  end)
  return descriptions.attach(hook, { sets = { ... } })
end

return records
