-- The hooks that run resolvers on a call's result: `resolve_result` and `resolve_external`.
local common = require "plumage.schema.hooks.common"
local descriptions = require "plumage.service.descriptions"
local hidden_fields = require "plumage.service.hidden_fields"
local resolver = require "plumage.schema.resolver"
local selection = require "plumage.records.selection"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local resolve_output = {}

local HIDDEN = visibility.HIDDEN

---The properties that the query asks for, if it names them. The id always comes too.
---@param context plumage.Context
---@return string[]? names
---@return plumage.FieldTree? selected
local function wanted(context)
  local query = context.params.query
  local names = type(query) == "table" and (query["$resolve"] or query["$select"]) or nil
  local selected, id = selection.of_select(names), context.service.id
  if not selected then return nil, nil end
  selected._id, selected[type(id) == "string" and id or "id"] = true, true
  return names, selected
end

---@param resolvers plumage.Resolver[]
---@param selected plumage.FieldTree
---@return boolean
local function selects_virtual(resolvers, selected)
  for _, each in ipairs(resolvers) do
    for _, name in ipairs(each.virtual_names) do
      if selected[name] then return true end
    end
  end
  return false
end

---Wraps a hook so that it also hides the properties that are `schema.hidden`.
---@param resolvers plumage.Resolver[]
---@param hook plumage.Hook
---@return plumage.Hook
local function with_hidden(resolvers, hook)
  local list = {}
  for _, each in ipairs(resolvers) do
    descriptions.attach(hook, { computes = each.property_names })
    for _, path in ipairs(each.hidden_paths) do
      list[#list + 1] = path
    end
  end
  return hidden_fields.hook(list, hook)
end

---Makes a hook that runs resolvers on the result.
---@param ... plumage.Resolver
---@return plumage.Hook
function resolve_output.result(...)
  local resolvers = resolver.list("resolve_result", ...)
  return with_hidden(resolvers, function(context, next_hook)
    local names, selected = wanted(context)
    local status = common.result_status(context, names)
    if next_hook and selected then
      local query = values.shallow_copy(context.params.query)
      query["$resolve"] = nil
      -- A virtual property may be made from any field, so then all are read.
      if selects_virtual(resolvers, selected) then query["$select"] = nil end
      common.set_query(context, query)
    end
    common.await_result("resolve_result", context, next_hook)

    local function resolve(records)
      local resolved = resolver.run(resolvers, records, context, status, selected)
      if not selected then return resolved end
      local chosen = {}
      for index, record in ipairs(resolved) do
        chosen[index] = values.is_object(record) and selection.project(record, selected) or record
      end
      return chosen
    end
    context.result = common.map_result(context, context.result, resolve)
    context.dispatch = common.map_result(context, context.dispatch, resolve)
  end)
end

---The record's view for clients (see values/visibility.lua). A property that resolved to nothing stays hidden if a
---later hook sets it.
---@param record table
---@param shown table
---@param names string[]
---@return table<string, any>
local function view_of(record, shown, names)
  local view = {}
  for _, name in ipairs(names) do
    if shown[name] == nil then view[name] = HIDDEN end
  end
  for name in next, record do
    if shown[name] == nil then view[name] = HIDDEN end
  end
  for name, value in next, shown do
    if not rawequal(value, record[name]) then view[name] = value end
  end
  return view
end

---@param view table<string, any>
---@return boolean
local function only_hides(view)
  for _, value in next, view do
    if value ~= HIDDEN then return false end
  end
  return true
end

---The selected properties, plus any others that the records have, since those may need hiding too.
---@param selected plumage.FieldTree?
---@param records any[]
---@return plumage.FieldTree?
local function selected_or_present(selected, records)
  if not selected then return nil end
  local names = values.shallow_copy(selected)
  for _, record in ipairs(records) do
    for name in next, type(record) == "table" and record or {} do
      names[name] = true
    end
  end
  return names
end

---Makes a hook whose resolvers decide what clients see of the result.
---@param ... plumage.Resolver
---@return plumage.Hook
function resolve_output.external(...)
  local resolvers, names = resolver.list("resolve_external", ...), {}
  for _, each in ipairs(resolvers) do
    for _, name in ipairs(each.property_names) do
      names[#names + 1] = name
    end
  end

  -- Most records hide the same fields and no more, and so can share one mark.
  local shared_view, shared_marker
  local function marked_copy(record, view)
    local copy = values.shallow_copy(record)
    local marker = values.equal(view, shared_view) and shared_marker or visibility.marker(view)
    if only_hides(view) then
      shared_view, shared_marker = view, marker
    end
    marker(copy)
    return copy
  end

  return with_hidden(resolvers, function(context, next_hook)
    local properties, selected = wanted(context)
    local status = common.result_status(context, properties)
    common.await_result("resolve_external", context, next_hook)

    local function mark(records)
      local shown, marked =
        resolver.run(resolvers, records, context, status, selected_or_present(selected, records)), {}
      for index, record in ipairs(records) do
        marked[index] = values.is_object(record) and marked_copy(record, view_of(record, shown[index], names)) or record
      end
      return marked
    end
    context.result = common.map_result(context, context.result, mark)
    context.dispatch = common.map_result(context, context.dispatch, mark)
  end)
end

return resolve_output
