-- Rebuilds a record, a patch or a query with only some of its fields: for `keep` and similar hooks, and for `$select`.
local bad_request = require "plumage.errors.bad_request"
local fields = require "plumage.records.fields"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local steps = require "plumage.task.steps"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local selection = {}

local HIDDEN = visibility.HIDDEN

---@param list plumage.Path[]
---@return plumage.FieldTree
function selection.of(list)
  local chosen = {}
  for _, path in ipairs(list) do
    paths.add_to(chosen, path)
  end
  return chosen
end

local ALL_OTHERS = { __index = function() return true end }
local KEEPS = { [1] = true, ["1"] = true, [true] = true, [0] = false, ["0"] = false, [false] = false }

---MongoDB's form: `{ name = 1 }` keeps, and `{ name = 0 }` drops.
---@param flags table
---@return plumage.FieldTree?
local function of_flags(flags)
  local kept, dropped = {}, {}
  for name, flag in next, flags do
    if KEEPS[flag] == nil or (not KEEPS[flag] and paths.is_dotted(tostring(name))) then return nil end
    if KEEPS[flag] then
      kept[#kept + 1] = name
    else
      dropped[name] = false
    end
  end
  return kept[1] and selection.of_select(kept) or setmetatable(dropped, ALL_OTHERS)
end

---The selection that a `$select` makes, dotted names included. Nil for a form that only the service can apply.
---@param names any
---@return plumage.FieldTree?
function selection.of_select(names)
  if type(names) == "string" then names = { names } end
  if type(names) ~= "table" then return nil end
  if names[1] == nil and next(names) ~= nil then return of_flags(names) end
  local root = {}
  for _, name in steps.ipairs(names) do
    if type(name) ~= "string" then return nil end
    paths.add_to(root, paths.split(name))
  end
  return root
end

---What is kept of the field that a key, perhaps a dotted one, names.
---@param chosen plumage.FieldTree
---@param key any
---@return plumage.FieldTree|true|nil
function selection.follow(chosen, key)
  if chosen[key] or type(key) ~= "string" or not paths.is_dotted(key) then return chosen[key] end
  local node = chosen
  for _, part in steps.ipairs(paths.split(key)) do
    node = node[part] or (node ~= chosen and paths.is_position(part) and node) or nil
    if type(node) ~= "table" then break end
  end
  return node
end

---Gives the kept record the metatable of its source. A value that clients see in place of a field is trimmed by the
---same selection.
---@param kept table
---@param source table
---@param chosen plumage.FieldTree
---@param cut fun(value: table, chosen: plumage.FieldTree, depth: integer): any
---@return table
local function with_marks(kept, source, chosen, cut)
  setmetatable(kept, getmetatable(source))
  for name, shown in next, visibility.view_of(source) or {} do
    local node = selection.follow(chosen, name)
    if shown ~= HIDDEN and node ~= true then
      visibility.marker { [name] = node and type(shown) == "table" and cut(shown, node, 1) or HIDDEN }(kept)
    end
  end
  return kept
end

---@type fun(value: any, chosen: plumage.FieldTree, depth: integer): any
local part_of

---@param object table
---@param chosen plumage.FieldTree
---@param depth integer
---@return table
local function pick(object, chosen, depth)
  local kept = {}
  for key, value in next, object do
    steps.take()
    local node = selection.follow(chosen, key)
    if node == true then
      kept[key] = value
    elseif node then
      kept[key] = part_of(value, node, depth + 1)
    end
  end
  return with_marks(kept, object, chosen, part_of)
end

function part_of(value, chosen, depth)
  if type(value) ~= "table" then return nil end
  if depth > values.DEPTH_CEILING then values.fail_too_deep(value) end
  if not values.is_array(value) then
    local kept = pick(value, chosen, depth)
    return next(kept) ~= nil and kept or nil
  end
  local kept, by_position = values.array(), false
  for part in pairs(chosen) do
    by_position = by_position or paths.is_position(part)
  end
  for index, item in steps.ipairs(value) do
    local node = chosen[tostring(index - 1)] or (not by_position and chosen)
    if node == true then
      kept[#kept + 1] = item
    elseif node and type(item) == "table" then
      kept[#kept + 1] = part_of(item, node, depth + 1) or {}
    end
  end
  return kept
end

---@param object table
---@param chosen plumage.FieldTree
---@return table
function selection.pick(object, chosen) return pick(object, chosen, 1) end

---As `pick`, but by the rules of `$select`: a number is no position, and a parent stays even if it is left empty.
---@param record table
---@param selected plumage.FieldTree
---@param depth? integer
---@return table
function selection.project(record, selected, depth)
  depth = depth or 1
  if depth > values.DEPTH_CEILING then values.fail_too_deep(record) end
  local copy = {}
  if values.is_array(record) then
    for _, item in ipairs(record) do
      if type(item) == "table" then copy[#copy + 1] = selection.project(item, selected, depth + 1) end
    end
    return values.array(copy)
  end
  for name, value in next, record do
    local within = selected[name]
    if within == true then
      copy[name] = value
    elseif within and type(value) == "table" then
      copy[name] = selection.project(value, within, depth + 1)
    end
  end
  return with_marks(copy, record, selected, selection.project)
end

---@param operator string
---@param argument table
---@param chosen plumage.FieldTree
---@return table
local function pick_in_operator(operator, argument, chosen)
  local kept = {}
  for key, value in next, argument do
    steps.take()
    local node = selection.follow(chosen, key)
    if node == true then
      if operator ~= "$rename" or selection.follow(chosen, value) == true then kept[key] = value end
    elseif node and fields.WRITES_VALUE[operator] and type(value) == "table" then
      local each = part_of(value["$each"], node, 1)
      kept[key] = each and { ["$each"] = each } or part_of(value, node, 1)
    end
  end
  return setmetatable(kept, getmetatable(argument))
end

---As `pick`, but it sees the fields inside update operators.
---@param data table
---@param chosen plumage.FieldTree
---@return table
function selection.pick_in_data(data, chosen)
  local kept = pick(data, chosen, 1)
  for key, argument in next, data do
    if fields.is_operator(key) and not chosen[key] and values.is_object(argument) then
      argument = pick_in_operator(key, argument, chosen)
      if next(argument) ~= nil then kept[key] = argument end
    end
  end
  return kept
end

---Makes a function that keeps some fields in each object of the list at one path, changing the record that holds it.
---@param owner string
---@param list_name string
---@param ... string|string[]
---@return fun(record: any)
function selection.within_list(owner, list_name, ...)
  options.check_type("The list's name for " .. owner, list_name, "string")
  local list_path, names = paths.split(list_name), fields.parse(owner, ...)
  local chosen, full_names = selection.of(names), {}
  for index, path in ipairs(names) do
    full_names[index] = list_name .. "." .. path.name
  end
  local from_root = selection.of(fields.parse(owner, full_names))
  local function pick_each(list)
    local kept = values.array()
    for index, item in steps.ipairs(list) do
      kept[index] = type(item) == "table" and (part_of(item, chosen, 1) or with_marks({}, item, {}, part_of)) or item
    end
    return kept
  end
  local function visit(holder, key, relation, operator)
    local value = holder[key]
    if operator == "$rename" then
      holder[key] = nil
    elseif relation == "inside" then
      holder[key] = pick({ [key] = value }, from_root, 1)[key]
    elseif relation == "above" or value == values.null or (operator and not fields.WRITES_VALUE[operator]) then
      return
    elseif operator == "$push" or operator == "$addToSet" then
      local each = type(value) == "table" and value["$each"]
      holder[key] = type(each) == "table" and { ["$each"] = pick_each(each) } or pick_each({ value })[1]
    elseif values.is_array(value) then
      holder[key] = pick_each(value)
    elseif type(value) ~= "table" or next(value) ~= nil then
      bad_request("Field %s must be a list, not of type %s (%s)", list_name, values.type_of(value), owner)
    end
  end
  return function(record) fields.each(record, list_path, visit) end
end

return selection
