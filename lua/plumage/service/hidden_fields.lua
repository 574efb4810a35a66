-- Fields that are always hidden from clients, as `auth.protect` and `schema.hidden` declare them.
local descriptions = require "plumage.service.descriptions"
local guards = require "plumage.service.guards"
local hidden_queries = require "plumage.records.hidden_queries"
local pages = require "plumage.records.pages"
local paths = require "plumage.records.paths"
local registrations = require "plumage.service.registrations"
local steps = require "plumage.task.steps"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local hidden_fields = {}

local NOTHING = {}

---What to hide in a table, and in those below it.
---@class plumage.HiddenLevel
---@field view table<string, any>
---@field below table<string, plumage.HiddenLevel>
---@field positions table<integer, string> The parts that are numbers, by their index in a list.
---@field mark? fun(record: table)

---@return plumage.HiddenLevel
local function new_level() return { view = {}, below = {}, positions = {} } end

---@param level plumage.HiddenLevel
---@param path plumage.Path
---@param at integer
local function add_path(level, path, at)
  local part = path[at] --[[@as string]]
  if part == "$[]" and path[at + 1] then return add_path(level, path, at + 1) end
  local index = paths.index(part)
  if index then level.positions[index] = part end
  -- The field is also hidden under dotted keys, since a record may hold those just as a client sent them.
  for last = at, #path do
    local key = table.concat(path, ".", at, last)
    if last == #path or (last == #path - 1 and path[#path] == "$[]") then
      level.view[key] = visibility.HIDDEN
    else
      level.below[key] = level.below[key] or new_level()
      add_path(level.below[key], path, last + 1)
    end
  end
end

---Marks the hidden fields in a value. A list cannot have a view, so for a list with hidden items this returns what
---clients see instead: a copy with nulls in their places.
---@type fun(level: plumage.HiddenLevel, value: any): any[]?
local mark

---@param level plumage.HiddenLevel
---@param list any[]
---@return any[]?
local function mark_list(level, list)
  local shown
  for index, item in ipairs(list) do
    ---@type string?, any
    local part, instead = level.positions[index], mark(level, item)
    if level.below[part] then instead = mark(level.below[part], instead or item) or instead end
    if level.view[part] then instead = values.null end
    if instead then
      shown = shown or values.shallow_copy(list)
      shown[index] = instead
    end
  end
  return shown
end

function mark(level, value)
  if type(value) ~= "table" then return nil end
  if values.is_array(value) then return mark_list(level, value) end
  level.mark = level.mark or visibility.marker(level.view)
  level.mark(value)
  for name, inner in next, level.below do
    local instead, earlier = mark(inner, value[name]), (visibility.view_of(value) or NOTHING)[name]
    if earlier ~= nil then instead = earlier ~= visibility.HIDDEN and mark(inner, earlier) or nil end
    if instead then visibility.marker { [name] = instead }(value) end
  end
end

---@param root plumage.HiddenLevel
---@param result any
---@param method? string
local function mark_result(root, result, method)
  result = pages.unwrap(result, method)
  if not values.is_array(result) then return mark(root, result) end
  for _, record in steps.ipairs(result) do
    mark(root, record)
  end
end

---The hidden fields of each hook, keyed by the hook's guard, since guards are found even in a hook that runs others.
---@type table<plumage.Guard, plumage.HiddenLevel>
local declared = setmetatable({}, { __mode = "k" })

---@type table<any, fun(context: plumage.Context)>
local markings = setmetatable({}, { __mode = "k" })

---Makes a hook that runs `hook` and then hides these fields. Clients' queries may not use them.
---@param list plumage.Path[]
---@param hook plumage.Hook
---@return plumage.Hook
function hidden_fields.hook(list, hook)
  if not list[1] then return hook end
  local root, hidden = new_level(), hidden_queries.prepare(list)
  for _, path in ipairs(list) do
    add_path(root, path, 1)
  end
  local function guard(context) hidden_queries.check_call(hidden, context) end
  declared[guard] = root
  local function mark_call(context)
    mark_result(root, context.result, context.method)
    if context.dispatch ~= nil then mark_result(root, context.dispatch, context.method) end
  end
  local function hiding(context, next)
    hook(context, next)
    mark_call(context)
  end
  markings[hiding] = mark_call
  descriptions.attach(descriptions.inherit(hiding, { hook }), { hides = list })
  return guards.attach(hiding, guard)
end

---For a hook that `hidden_fields.hook` made, the part of it that only marks the result.
---@param hook any
---@return fun(context: plumage.Context)?
function hidden_fields.marking_of(hook) return markings[hook] end

---For data that has not been through the hooks, marks the fields that the hooks of the service or its app declare
---hidden.
---@param service plumage.RegisteredService
---@param value any
function hidden_fields.mark_declared(service, value)
  local function visit(hooks)
    for _, hook in ipairs(hooks) do
      for _, guard in ipairs(guards.of(hook)) do
        if declared[guard] then
          mark_result(declared[guard], value, "get")
          if pages.is_page(value) then mark_result(declared[guard], value) end
        end
      end
    end
  end
  for _, hook_table in ipairs { registrations.hook_tables(service) } do
    hook_table:each_list(visit)
  end
end

return hidden_fields
