-- Hooks that decide which other hooks run, and their predicates.
local HookTable = require "plumage.service.hook_table"
local chain = require "plumage.service.chain"
local descriptions = require "plumage.service.descriptions"
local guards = require "plumage.service.guards"
local items = require "plumage.hooks.items"
local log = require "plumage.log"
local makers = require "plumage.makers"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local removals = require "plumage.hooks.removals"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local flow = {}

---@alias plumage.Predicate boolean|fun(context: plumage.Context): any

---Predicates whose answer depends only on who calls: true if one holds exactly for clients, false if exactly for the
---server.
---@type table<any, boolean>
local for_clients = setmetatable({}, { __mode = "k" })

---@param owner string
---@param predicate plumage.Predicate
---@return fun(context: plumage.Context): boolean
local function as_test(owner, predicate)
  if for_clients[predicate] ~= nil then
    return predicate --[[@as function]]
  end
  makers.refuse(predicate)
  options.check_type("The predicate of " .. owner, predicate, "function|boolean")
  if type(predicate) == "boolean" then
    return descriptions.attach(function() return predicate end, { holds = predicate })
  end
  local function test(context)
    local answer = predicate(context)
    return answer ~= nil and answer ~= false and answer ~= values.null
  end
  return descriptions.inherit(test, { predicate })
end

---@param owner string
---@param ... plumage.Hooks
---@return plumage.Hook[]
local function flatten(owner, ...)
  local list = {}
  for index = 1, select("#", ...) do
    HookTable.flatten(select(index, ...), owner, list)
  end
  return list
end

---Runs the hooks as around hooks if there is a `next`, and otherwise one after another.
---@param hooks plumage.Hook[]
---@param context plumage.Context
---@param next? fun()
---@return table? skip
local function run(hooks, context, next)
  if not next then return chain.run_hooks(hooks, context) end
  chain.around_all(hooks, function() next() end)(context)
end

---@param test fun(context: plumage.Context): boolean
---@param if_true plumage.Hook[]
---@param if_false plumage.Hook[]
---@return plumage.Hook
local function branch(test, if_true, if_false)
  local removed = for_clients[test] ~= nil and removals.of(for_clients[test] and if_true or if_false) or {}
  local function hook(context, next)
    local skip = run(test(context) and if_true or if_false, context, next)
    if removed[1] and not context.params.provider then removals.mark(removed, context) end
    return skip
  end
  local answer = descriptions.answer_of(test)
  if answer ~= false then descriptions.inherit(hook, if_true, { is_conditional = answer == nil or nil }) end
  if answer ~= true then descriptions.inherit(hook, if_false, { is_conditional = answer == nil or nil }) end
  return removals.declare(guards.inherit(guards.inherit(hook, if_true), if_false), removed)
end

---Runs one list of hooks if the predicate holds, and another if it does not.
---@param predicate plumage.Predicate
---@param if_true? plumage.Hooks
---@param if_false? plumage.Hooks
---@return plumage.Hook
function flow.iff_else(predicate, if_true, if_false)
  return branch(as_test("iff_else", predicate), flatten("iff_else", if_true or {}), flatten("iff_else", if_false or {}))
end

---@class plumage.Conditional
---@field otherwise fun(self: plumage.Conditional, ...: plumage.Hooks): plumage.Hook
---@overload fun(context: plumage.Context, next?: fun()): any

---Runs the hooks if the predicate holds.
---@param predicate plumage.Predicate
---@param ... plumage.Hooks
---@return plumage.Conditional
function flow.iff(predicate, ...)
  local test, hooks = as_test("iff", predicate), flatten("iff", ...)
  local hook, conditional = branch(test, hooks, {}), {}
  function conditional.otherwise(self, ...)
    if self ~= conditional then options.needs_colon("iff(...)", "otherwise") end
    return branch(test, hooks, flatten("otherwise", ...))
  end
  setmetatable(conditional, { __call = function(_, context, next) return hook(context, next) end })
  descriptions.inherit(conditional, { hook })
  removals.declare(conditional, removals.of { hook })
  return guards.inherit(conditional, hooks) --[[@as plumage.Conditional]]
end

---Runs the hooks unless the predicate holds.
---@param predicate plumage.Predicate
---@param ... plumage.Hooks
---@return plumage.Hook
function flow.unless(predicate, ...) return branch(as_test("unless", predicate), {}, flatten("unless", ...)) end

---Combines several hooks into one. A skip inside it skips only the rest of those hooks.
---@param ... plumage.Hooks
---@return plumage.Hook
function flow.combine(...)
  local hooks = flatten("combine", ...)
  local function hook(context, next)
    run(hooks, context, next)
    return context
  end
  descriptions.inherit(hook, hooks)
  return removals.declare(guards.inherit(hook, hooks), removals.of(hooks))
end

---@param owner string
---@param deciding boolean The answer of one predicate that settles the whole.
---@param ... plumage.Predicate
---@return fun(context: plumage.Context): boolean
local function joined(owner, deciding, ...)
  ---@type function[], boolean?
  local tests, holds = {}, not deciding
  for index = 1, select("#", ...) do
    tests[index] = as_test(owner, (select(index, ...)))
    local known = descriptions.answer_of(tests[index])
    if holds ~= deciding and known ~= not deciding then holds = known end
  end
  local function whole(context)
    local answer = not deciding
    for _, test in ipairs(tests) do
      if test(context) == deciding then answer = deciding end
    end
    return answer
  end
  return descriptions.attach(whole, { holds = holds })
end

---A predicate that holds if all of these do.
---@param ... plumage.Predicate
---@return fun(context: plumage.Context): boolean
function flow.every(...) return joined("every", false, ...) end

---A predicate that holds if any of these does.
---@param ... plumage.Predicate
---@return fun(context: plumage.Context): boolean
function flow.some(...) return joined("some", true, ...) end

---A predicate that holds if this one does not.
---@param predicate plumage.Predicate
---@return fun(context: plumage.Context): boolean
function flow.is_not(predicate)
  local test = as_test("is_not", predicate)
  local function opposite(context) return not test(context) end
  if for_clients[test] ~= nil then for_clients[opposite] = not for_clients[test] end
  local answer = descriptions.answer_of(test)
  if answer ~= nil then descriptions.attach(opposite, { holds = not answer }) end
  return opposite
end

local PROVIDERS = { server = true, external = true, rest = true, socketio = true }

---A predicate that holds if the call comes from one of these providers.
---@param ... string "server", "external" or a transport's name.
---@return fun(context: plumage.Context): boolean
function flow.is_provider(...)
  local wanted = {}
  for index = 1, math.max(select("#", ...), 1) do
    local name = select(index, ...)
    options.check_type("A provider", name, "string")
    wanted[name] = true
    -- An app may have its own transports, so only a likely typo gets a warning. Short names resemble each other by
    -- chance, so they must match but for case.
    local meant = not PROVIDERS[name] and options.nearest(name, PROVIDERS, #name > 4 and 2 or 0)
    if meant then log.warn_once(("No provider is called '%s'; did you mean '%s'?"):format(name, meant)) end
  end
  local function test(context)
    local provider = context.params.provider
    if not provider then return wanted.server == true end
    return wanted.external or wanted[provider] or false
  end
  local has_clients = wanted.external or (wanted.rest and wanted.socketio)
  if has_clients and not wanted.server then for_clients[test] = true end
  if wanted.server and next(wanted, (next(wanted))) == nil then for_clients[test] = false end
  return descriptions.attach(test, { holds = wanted.external or wanted.rest or false })
end

---Skips the call's remaining hooks of this type if the predicate holds.
---@param predicate? plumage.Predicate By default, whether there is a result.
---@return plumage.Hook
function flow.skip_remaining_hooks(predicate)
  if predicate == nil then predicate = function(context) return context.result end end
  local test = as_test("skip_remaining_hooks", predicate)
  local skips_for_server = for_clients[test] == false
  ---@type plumage.Hook
  local hook
  hook = usage.hook("skip_remaining_hooks", {}, function(context)
    if not test(context) then return nil end
    if skips_for_server then removals.mark_skipped(hook, context) end
    return chain.SKIP
  end)
  if not skips_for_server then removals.declare_skip(hook) end
  return descriptions.attach(hook, { may_skip = descriptions.answer_of(test) ~= false })
end

---@param owner string
---@param target? "dispatch"
---@param ... plumage.Hooks
---@return plumage.Hook
local function act_on(owner, target, ...)
  local hooks = flatten(owner, ...)
  local hook = usage.hook(owner, {}, function(context)
    if target and (context.dispatch == nil or rawequal(context.dispatch, context.result)) then
      context.dispatch = values.copy(context.result)
    end
    local outer = items.target(context)
    items.set_target(context, target or "result")
    local ok, outcome = xpcall(chain.run_hooks, origin.trace, hooks, context)
    items.set_target(context, outer)
    if not ok then error(outcome, 0) end
    return outcome
  end)
  descriptions.inherit(hook, hooks)
  return removals.declare(guards.inherit(hook, hooks), removals.of(hooks))
end

---Runs hooks on `context.data` or `context.result`, as they normally run.
---@param ... plumage.Hooks
---@return plumage.Hook
function flow.act_on_default(...) return act_on("act_on_default", nil, ...) end

---Runs hooks on `context.dispatch`, which is what clients get.
---@param ... plumage.Hooks
---@return plumage.Hook
function flow.act_on_dispatch(...) return removals.guard(act_on("act_on_dispatch", "dispatch", ...)) end

return flow
