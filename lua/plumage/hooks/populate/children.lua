-- Finds the records that one `include` of populate joins to a parent. Where the result is the same, one call serves all
-- parents.
local adapter = require "plumage.adapter.interface"
local batch_loader = require "plumage.batch_loader"
local items = require "plumage.hooks.items"
local keys = require "plumage.batch_loader.keys"
local pages = require "plumage.records.pages"
local paths = require "plumage.records.paths"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local children = {}

---@param context plumage.Context
---@param include plumage.Include
---@param provider any
---@return plumage.Params
local function params_for(context, include, provider)
  local params = values.shallow_copy(context.params)
  -- These params describe how to read the parent's collection, so the child's service must not get them.
  params.pipeline, params.adapter, params.collation, params.paginate = nil, nil, nil, false
  params.mongodb = params.mongodb and params.mongodb.session and { session = params.mongodb.session } or nil
  params.provider, params._populate = provider or nil, not include.use_inner_populate and "skip"
  if include.paginate == true then params.paginate = nil end
  if type(include.paginate) == "number" then params.paginate = { default = include.paginate } end
  return params
end

---The keys that a parent's field holds. Objects are left out: in a query it would be read as operators.
---@param value any
---@return any[]
local function keys_in(value)
  local list = values.array()
  for _, key in steps.ipairs(items.as_list(value)) do
    if key ~= values.null and type(key) ~= "table" then list[#list + 1] = key end
  end
  return list
end

---Whether the children of many parents, found together, can be told apart afterwards.
---@param service any
---@param include plumage.Include
---@return boolean
local function can_batch(service, include)
  local query = include.query or {}
  if include.select or include.paginate or query["$limit"] or query["$skip"] then return false end
  return include.parent_field ~= nil and adapter.is(service)
end

---Each parent's share of the records, in the order found, or nil if a record cannot be traced to any parent.
---@param key_lists any[][]
---@param found table[]
---@param child_field string
---@return table[][]?
local function share_out(key_lists, found, child_field)
  local records_with, place_of, shares = keys.index(found, keys.getter(child_field)), {}, {}
  for place, record in steps.ipairs(found) do
    place_of[record] = place
  end
  local claimed, claimed_count = {}, 0
  for index, list in ipairs(key_lists) do
    local share, has = values.array(), {}
    for _, key in steps.ipairs(list) do
      for _, record in ipairs(records_with(key) or {}) do
        if not has[record] then share[#share + 1] = record end
        if not claimed[record] then claimed_count = claimed_count + 1 end
        has[record], claimed[record] = true, true
      end
    end
    if list[2] ~= nil then table.sort(share, function(a, b) return place_of[a] < place_of[b] end) end
    shares[index] = share
  end
  return claimed_count == #found and shares or nil
end

---Adds the child field to a `$select` that lacks it, as records are shared out by that field.
---@param query table
---@param child_field string
---@return string? added
local function select_too(query, child_field)
  local selected, root = query["$select"], paths.root(child_field)
  if not values.is_array(selected) then return nil end
  for _, name in ipairs(selected) do
    if paths.root(tostring(name)) == root then return nil end
  end
  selected[#selected + 1] = child_field
  return root
end

---@param context plumage.Context
---@param include plumage.Include
---@param provider any
---@return fun(parent: table, depth: integer): table[]? finder Gives nil for a parent that lacks its field.
function children.finder(context, include, provider)
  local service, child_field = context.app:service(include.service), include.child_field --[[@as string]]

  local function query_with(condition)
    local query = values.copy(include.query or {})
    if condition ~= nil then query[child_field] = condition end
    return query
  end

  local function find(query)
    local params = params_for(context, include, provider)
    params.query = query
    local found = service:find(params)
    return type(found) == "table" and pages.unwrap(found, "find") or {}
  end

  local function find_together(key_lists)
    local all = {}
    for _, list in ipairs(key_lists) do
      for _, key in steps.ipairs(list) do
        all[#all + 1] = key
      end
    end
    local query = query_with { ["$in"] = keys.unique(all) }
    local added = child_field ~= service.id and select_too(query, child_field)
    local found = find(query)
    local shares = share_out(key_lists, found, child_field)
    for _, record in ipairs(added and found or {}) do
      record[added] = nil
    end
    local results = {}
    for index, list in ipairs(key_lists) do
      results[index] = shares and values.copy(shares[index]) or find(query_with { ["$in"] = list })
    end
    return results
  end

  local loader = can_batch(service, include) and batch_loader(find_together, { cache = false })
  local parent_path = include.parent_field and paths.split(include.parent_field)

  return function(parent, depth)
    local condition
    if parent_path then
      local value = paths.gather(parent, parent_path)
      if value == nil then return nil end
      local wanted = keys_in(value)
      if wanted[1] == nil then return {} end
      if loader then return loader:load(wanted) end
      condition = values.is_array(value) and { ["$in"] = wanted } or value
    end
    local query = query_with(condition)
    for name, value in pairs(include.select and include.select(context, parent, depth) or {}) do
      query[name] = value
    end
    return find(query)
  end
end

return children
