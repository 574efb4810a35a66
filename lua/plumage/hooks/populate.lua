-- `populate`, which joins the records of other services by a schema, and `de_populate`, which removes them again.
local bad_request = require "plumage.errors.bad_request"
local batch = require "plumage.task.batch"
local children = require "plumage.hooks.populate.children"
local core = require "plumage.core"
local fields = require "plumage.records.fields"
local items = require "plumage.hooks.items"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local populate = {}

---@class plumage.Include
---@field service string
---@field name_as? string
---@field parent_field? string
---@field child_field? string
---@field permissions? any
---@field query? table
---@field select? fun(context: plumage.Context, parent: table, depth: integer): table?
---@field as_array? boolean
---@field paginate? boolean|integer
---@field use_inner_populate? boolean
---@field provider? string|false
---@field include? plumage.Include|plumage.Include[]

---@class plumage.PopulateOptions
---@field schema table|fun(context: plumage.Context, options: plumage.PopulateOptions): table
---@field check_permissions? fun(context: plumage.Context, path: string, permissions: any, depth: integer): any
---@field profile? boolean

local OPTIONS = { schema = "table|function", check_permissions = "function", profile = "boolean" }
local SCHEMA = { service = "string", permissions = "any", include = "table", provider = "string|false" }
local INCLUDE = {
  service = "string",
  name_as = "string",
  parent_field = "string",
  child_field = "string",
  permissions = "any",
  query = "table",
  select = "function",
  as_array = "boolean",
  paginate = "boolean|count",
  use_inner_populate = "boolean",
  provider = "string|false",
  include = "table",
}

local MAX_DEPTH = 32

---@param schema table
---@return plumage.Include[]
local function includes_of(schema) return next(schema.include or {}) and items.as_list(schema.include) or {} end

---@param schema table
---@param checked table<table, boolean>
local function check_includes(schema, checked)
  for _, include in ipairs(includes_of(schema)) do
    options.check("populate include", include, INCLUDE)
    if not include.service then options.fail "An include of populate needs a service" end
    if
      include.parent_field and not include.child_field or not (include.parent_field or include.query or include.select)
    then
      options.fail("The include of %s needs parent_field and child_field, or a query or select", include.service)
    end
    if not checked[include] then
      checked[include] = true
      check_includes(include, checked)
    end
  end
end

---@param schema any
---@return table
local function check_schema(schema)
  options.check_type("The schema of populate", schema, "table")
  check_includes(options.check("populate schema", schema, SCHEMA), {})
  return schema
end

---One include, as one call uses it.
---@class plumage.IncludeStep
---@field include plumage.Include
---@field name string
---@field provider any
---@field find fun(parent: table, depth: integer): table[]?
---@field steps? plumage.IncludeStep[] Its own includes, planned when first needed.

---@param context plumage.Context
---@param settings plumage.PopulateOptions
---@param path string
---@param permissions any
---@param depth integer
local function check_permissions(context, settings, path, permissions, depth)
  local check = settings.check_permissions
  if permissions and check and not check(context, path, permissions, depth) then
    bad_request("Permissions for %s do not allow this join (populate)", path)
  end
end

---@param context plumage.Context
---@param settings plumage.PopulateOptions
---@param schema table
---@param provider any The provider that the schema inherits from its parent.
---@param depth integer
---@return plumage.IncludeStep[]
local function plan(context, settings, schema, provider, depth)
  if depth > MAX_DEPTH then options.fail("Includes are nested deeper than %d (populate)", MAX_DEPTH) end
  if schema.provider ~= nil then provider = schema.provider end
  local steps = {}
  for index, include in ipairs(includes_of(schema)) do
    check_permissions(context, settings, include.service, include.permissions, depth)
    local own = include.provider
    if own == nil then own = provider end
    local find = children.finder(context, include, own)
    steps[index] = { include = include, name = include.name_as or include.service, provider = own, find = find }
  end
  return steps
end

---@param since number
---@return integer
local function nanoseconds(since) return math.floor((core.clock() - since) * 1e9) end

---@param parent table
---@param step plumage.IncludeStep
---@param found table[]
local function attach(parent, step, found)
  local joined = (step.include.as_array or found[2]) and values.array(found) or found[1] or values.null
  paths.set(parent, paths.split(step.name), joined)
  for _, name in ipairs(parent._include) do
    if name == step.name then return end
  end
  table.insert(parent._include, step.name)
end

---@param context plumage.Context
---@param settings plumage.PopulateOptions
---@param steps plumage.IncludeStep[]
---@param parents any[]
---@param depth integer
local function join(context, settings, steps, parents, depth)
  batch.each(steps[1] and #parents or 0, function(index)
    local parent, found, elapsed, start = parents[index], {}, {}, core.clock()
    if type(parent) ~= "table" then return end
    batch.each(#steps, function(at)
      local step = steps[at] --[[@as plumage.IncludeStep]]
      found[at] = step.find(parent, depth)
      if not found[at] then return end
      if found[at][1] and step.include.include then
        step.steps = step.steps or plan(context, settings, step.include, step.provider, depth + 1)
        join(context, settings, step.steps, found[at], depth + 1)
      end
      elapsed[step.name] = nanoseconds(start)
    end)
    -- Attached only after all are found, as one include may overwrite the `parent_field` of another.
    if not values.is_array(parent._include) then parent._include = values.array() end
    for at, step in ipairs(steps) do
      if found[at] then attach(parent, step, found[at]) end
    end
    if settings.profile then
      parent._elapsed, elapsed.total = elapsed, nanoseconds(start)
    end
  end)
end

---Makes a hook that joins the records of other services to each record.
---@param settings plumage.PopulateOptions
---@return plumage.Hook
function populate.populate(settings)
  options.check("populate", settings, OPTIONS)
  ---@type any
  local given = settings and settings.schema
  if type(given) ~= "function" then check_schema(given) end
  return usage.hook("populate", {}, function(context)
    if context.params._populate == "skip" then return end
    local schema = type(given) == "function" and check_schema(given(context, settings)) or given
    if schema.service and schema.service ~= context.path then
      options.fail("Schema is for %s, not %s (populate)", schema.service, context.path)
    end
    check_permissions(context, settings, context.path, schema.permissions, 0)
    join(context, settings, plan(context, settings, schema, context.params.provider, 1), items.list(context), 1)
  end)
end

---Makes a hook that removes what `populate` and `serialize` added.
---@param also? fun(record: table) Removes whatever else should go.
---@return plumage.Hook
function populate.de_populate(also)
  options.check_type("What de_populate calls", also, "function|nil")
  return usage.hook("de_populate", {}, function(context)
    items.map(context, function(record)
      if also then also(record) end
      for _, list_name in ipairs { "_computed", "_include" } do
        for _, name in ipairs(values.is_array(record[list_name]) and record[list_name] or {}) do
          local path = paths.split(tostring(name))
          local key = table.remove(path)
          local holder = paths.get(record, path)
          if type(holder) == "table" then fields.drop(holder, key) end
        end
      end
      record._computed, record._include, record._elapsed = nil, nil, nil
      return record
    end)
  end)
end

return populate
