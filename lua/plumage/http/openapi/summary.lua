-- Sums up what a service and its hooks say about one method.
local descriptions = require "plumage.service.descriptions"
local paths = require "plumage.records.paths"
local registrations = require "plumage.service.registrations"

local summary = {}

---@class plumage.MethodSummary
---@field data plumage.DescribedSchema[]
---@field queries plumage.DescribedSchema[]
---@field record? plumage.DescribedSchema What an after hook checks each record against.
---@field result? plumage.DescribedSchema
---@field logins plumage.Description[]
---@field errors table<integer, true>
---@field refuses? boolean
---@field refuses_many? boolean
---@field takes_no_id? boolean
---@field requires string[] Fields of the data.
---@field ignored table<string, true> Fields that are of no use in the data.
---@field filled table<string, true> Fields that the server fills in before the data is validated.
---@field set table<string, true> Fields that the server writes at any point.
---@field dropped plumage.FieldTree What is taken out of the data, and so is not stored.
---@field computed table<string, true>
---@field removed plumage.FieldTree What is taken out of the result.
---@field kept? table<string, true> The only fields that are left in the result.

---Adds paths to a tree of fields. In a schema, a list's items stand for the list, so `$[]` is left out.
---@param tree plumage.FieldTree
---@param list plumage.Path[]?
local function add_paths(tree, list)
  for _, path in ipairs(list or {}) do
    local parts = {}
    for _, part in ipairs(path) do
      if part ~= "$[]" then parts[#parts + 1] = part end
    end
    paths.add_to(tree, parts)
  end
end

---@param set table<any, true>
---@param list any[]?
local function add_all(set, list)
  for _, item in ipairs(list or {}) do
    set[item] = true
  end
end

---@param list plumage.Path[]?
---@return string[]
local function top_level(list)
  local names = {}
  for _, path in ipairs(list or {}) do
    if not path[2] then names[#names + 1] = path[1] end
  end
  return names
end

---@param sum plumage.MethodSummary
---@param said plumage.Description
local function note_input(sum, said)
  sum.data[#sum.data + 1], sum.queries[#sum.queries + 1] = said.data, said.query
  sum.refuses_many = sum.refuses_many or said.refuses_many
  sum.takes_no_id = sum.takes_no_id or said.takes_no_id
  for _, name in ipairs(top_level(said.requires)) do
    if not sum.set[name] then sum.requires[#sum.requires + 1] = name end
  end
  add_all(sum.ignored, top_level(said.forbids))
  add_paths(sum.dropped, said.removes)
  if sum.data[1] then return end
  add_all(sum.ignored, top_level(said.removes))
  add_all(sum.filled, said.sets)
end

---@param sum plumage.MethodSummary
---@param said plumage.Description
local function note_output(sum, said)
  sum.record = said.data or sum.record
  add_paths(sum.removed, said.removes)
  add_all(sum.computed, said.sets)
  if not said.keeps then return end
  local kept = {}
  for _, path in ipairs(said.keeps) do
    kept[path[1]] = not sum.kept or sum.kept[path[1]]
  end
  sum.kept = kept
end

---@param sum plumage.MethodSummary
---@param method string
---@param subjects any[] Hooks or middleware, in the order that they run.
---@param note fun(sum: plumage.MethodSummary, said: plumage.Description) Is given what holds for every call.
local function read(sum, method, subjects, note)
  local may_be_skipped = false
  for _, said in ipairs(descriptions.of(descriptions.inherit({}, subjects))) do
    if (said.method or method) == method then
      said.is_conditional = said.is_conditional or may_be_skipped
      may_be_skipped = may_be_skipped or said.may_skip == true
      if said.login then
        sum.logins[#sum.logins + 1], sum.errors[401] = said, true
      end
      add_all(sum.errors, said.errors)
      add_all(sum.computed, said.computes)
      if not said.is_conditional then
        sum.refuses, sum.result = sum.refuses or said.refuses, said.result or sum.result
        note(sum, said)
      end
      add_all(sum.set, said.sets)
    end
  end
end

---@param hooks plumage.HookTable
---@param hook_type plumage.HookType
---@param method string
---@return plumage.Hook[]
local function hooks_for(hooks, hook_type, method)
  return hooks.flatten({ hooks:get(hook_type, "all"), hooks:get(hook_type, method) }, method)
end

---@param service plumage.RegisteredService
---@param method string
---@param middleware? table[]
---@return plumage.MethodSummary
function summary.of(service, method, middleware)
  ---@type any
  local sum = {}
  for name in ("data queries logins errors requires ignored filled set dropped computed removed"):gmatch "%a+" do
    sum[name] = {}
  end
  local own, of_app = registrations.hook_tables(service)
  read(sum, method, middleware or {}, note_input)
  for _, hooks in ipairs { of_app, own } do
    read(sum, method, hooks_for(hooks, "around", method), note_input)
    read(sum, method, hooks_for(hooks, "before", method), note_input)
  end
  read(sum, method, { registrations.of(service).source }, note_input)
  for _, hooks in ipairs { own, of_app } do
    read(sum, method, hooks_for(hooks, "after", method), note_output)
  end
  return sum
end

---The fields that any hook of the service or its app hides, as that guards them in every method.
---@param service plumage.RegisteredService
---@return plumage.FieldTree
function summary.hidden(service)
  local tree = {}
  for _, hook_table in ipairs { registrations.hook_tables(service) } do
    hook_table:each_list(function(hooks)
      for _, said in ipairs(descriptions.of(descriptions.inherit({}, hooks))) do
        add_paths(tree, said.hides)
      end
    end)
  end
  return tree
end

return summary
