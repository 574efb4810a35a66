-- Hooks that change the query, or apply one of their own.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local fields = require "plumage.records.fields"
local items = require "plumage.hooks.items"
local log = require "plumage.log"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local place = require "plumage.errors.place"
local selection = require "plumage.records.selection"
local steps = require "plumage.task.steps"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local query = {}

local BEFORE = { type = "before" }

---Makes a hook that removes these fields from the query.
---@param ... string
---@return plumage.Hook
function query.discard_query(...)
  local list = fields.parse("discard_query", ...)
  return usage.hook("discard_query", BEFORE, function(context)
    if context.params.query == nil then return end
    local own = items.own_query(context)
    for _, path in ipairs(list) do
      fields.remove(own, path)
    end
  end)
end

---Makes a hook that keeps only these fields in the query.
---@param ... string
---@return plumage.Hook
function query.keep_query(...)
  local chosen = selection.of(fields.parse("keep_query", ...))
  return usage.hook("keep_query", BEFORE, function(context)
    local given = context.params.query
    items.own_query(context, type(given) == "table" and selection.pick(given, chosen) or {})
  end)
end

---Makes a hook that keeps only these fields in the objects of a list in the query.
---@param list_name string
---@param ... string|string[]
---@return plumage.Hook
function query.keep_query_in_array(list_name, ...)
  local keep_within = selection.within_list("keep_query_in_array", list_name, ...)
  return usage.hook("keep_query_in_array", BEFORE, function(context) keep_within(items.own_query(context)) end)
end

---Makes a hook that turns pagination off when `$limit` is -1.
---@return plumage.Hook
function query.disable_pagination()
  return usage.hook("disable_pagination", { type = "before", before = { "find" } }, function(context)
    local limit = paths.get(context.params, { "query", "$limit" })
    if limit ~= -1 and limit ~= "-1" then return end
    items.own_query(context)["$limit"] = nil
    context.params.paginate = false
  end)
end

---Makes a hook that copies a placeholder's value from the route into the query.
---@param slug string
---@param field? string Where in the params its value goes; by default into the query.
---@return plumage.Hook
function query.set_slug(slug, field)
  options.check_type("The slug of set_slug", slug, "string")
  local path = field and fields.parse("set_slug", field)[1] or { "query", slug }
  local in_query = path[1] == "query" and path or { "query", slug }
  local where = place.of_caller()
  return usage.hook("set_slug", BEFORE, function(context)
    local value = paths.get(context.params, { "route", slug })
    if value == nil and context.params.provider and next(context.params.route or {}) then
      log.warn_once(("set_slug restricts nothing on '%s', which has no ':%s'"):format(context.path, slug), where)
    end
    if type(value) ~= "string" then return end
    -- A Feathers client without route params sends the placeholder itself. If that were ignored, the call would reach
    -- every record.
    if value == ":" .. slug then
      value = paths.get(context.params, in_query)
      if value == nil or value == values.null or type(value) == "table" then
        bad_request(
          "The path still has its placeholder ':%s': fill it in, or give '%s' one value in the query",
          slug,
          in_query[#in_query]
        )
      end
    end
    items.own_query(context)
    paths.set(context.params, path, value)
  end)
end

---A function that tells whether a record matches a MongoDB query.
---@param filter table
---@return fun(record: any): boolean
function query.sift(filter)
  options.check_type("The query of sift", filter, "table")
  local matcher = core.matcher(filter)
  return function(record) return matcher:test(record) end
end

---Makes a hook that filters the result of `find` with a function.
---@param make_test fun(context: plumage.Context): fun(record: any): any
---@return plumage.Hook
function query.sifter(make_test)
  options.check_type("What sifter calls", make_test, "function")
  return usage.hook("sifter", {}, function(context)
    usage.check_context(context, "after", "find", "sifter")
    local test, kept = make_test(context), values.array()
    options.check_type("What the function of sifter returns", test, "function")
    for _, record in steps.ipairs(items.list(context)) do
      if test(record) then kept[#kept + 1] = record end
    end
    items.replace(context, kept)
  end)
end

return query
