-- One call of a service method: its context, guards, hooks and events. Transports come in through `calls.run`.
local adapter = require "plumage.adapter.interface"
local adapter_guard = require "plumage.service.adapter_guard"
local chain = require "plumage.service.chain"
local direct_json = require "plumage.service.direct_json"
local emitter = require "plumage.emitter"
local errors = require "plumage.errors"
local guards = require "plumage.service.guards"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local registrations = require "plumage.service.registrations"
local steps = require "plumage.task.steps"
local task = require "plumage.task"
local values = require "plumage.values"
local views = require "plumage.records.views"
local visibility = require "plumage.values.visibility"

local calls = {}

---@alias plumage.Params table<string, any>

---@class plumage.Context
---@field app plumage.App
---@field service plumage.RegisteredService
---@field path string
---@field method string
---@field type plumage.HookType
---@field params plumage.Params
---@field id? any
---@field data? any
---@field result? any
---@field error? any
---@field dispatch? any What clients get instead of the result.
---@field http? { status?: integer, headers?: table<string, any>, location?: string }
---@field event? string The event to send; nil or false sends none.
---@field original? plumage.Context In error hooks, the context as the error left it.
---@field [string] any

local DEFAULT_MAX_CALL_DEPTH = 100

local current_scope, may_be_heard, trace = task.scope, emitter.may_be_heard, origin.trace
local EVENTS = methods.EVENTS

---@type table<string, boolean>
local dispatch_params = {}

---Lets a before hook wrap the method itself, which runs after all before hooks. The wrapper's `call` does nothing if
---the context has a result.
---@param context plumage.Context
---@param wrapper fun(context: plumage.Context, call: plumage.Layer)
function calls.around_method(context, wrapper)
  local outer = context._around_method
  context._around_method = not outer and wrapper
    or function(_, call)
      outer(context, function() wrapper(context, call) end)
    end
end

---Whether the method is the next thing to run after this hook, so that the hook may as well call it itself.
---@param context plumage.Context
---@param hook plumage.Hook
---@return boolean
function calls.method_is_next(context, hook)
  local registration = context.service._registration
  local is_last = registration and registration.last_hooks[context.method] == hook
  return is_last and context.result == nil and not context._around_method
end

---@param method function
---@param signature plumage.Signature
---@return plumage.Layer
local function method_layer(method, signature)
  local function layer(context)
    local wrapper = context._around_method
    if wrapper then
      context._around_method = nil
      return wrapper(context, layer)
    end
    if context.result ~= nil then return end
    local implementation = method -- errors/place.lua looks for this name
    if signature == "id" then
      context.result = implementation(context.service, context.id, context.params)
    elseif signature == "params" then
      context.result = implementation(context.service, context.params)
    elseif signature == "data" then
      context.result = implementation(context.service, context.data, context.params)
    else
      context.result = implementation(context.service, context.id, context.data, context.params)
    end
  end
  return layer
end

---Runs the method, with its wrappers, from the hook that is last before it. Unless that gives a result, they stay in
---place for when the hook returns.
---@param context plumage.Context
---@return boolean ok
---@return any err
function calls.try_method(context)
  local wrapper, name = context._around_method, context.method
  local layer = method_layer(context.service._registration.source[name], methods.SIGNATURES[name])
  local ok, err = xpcall(layer, trace, context)
  if context.result == nil then context._around_method = wrapper end
  return ok, err
end

---For a `find` that no hook follows: the method's layer, unless the result is only wanted as JSON.
---@param source table
---@param inner plumage.Layer
---@return plumage.Layer
local function straight_to_json(source, inner)
  return function(context)
    local is_seen = context._around_method or context.event or context.result ~= nil or context.dispatch ~= nil
    if is_seen or not (context._wants_json and adapter.is_stock(source, "find")) then return inner(context) end
    return direct_json.find(context)
  end
end

---@param registration plumage.Registration
---@param inner plumage.Layer
---@return plumage.Layer
local function guarded(registration, inner)
  local checks, seen = adapter.is(registration.source) and { adapter_guard.check } or {}, {}
  local function collect(hooks)
    for _, hook in ipairs(hooks) do
      for _, guard in ipairs(guards.of(hook)) do
        if not seen[guard] then checks[#checks + 1] = guard end
        seen[guard] = true
      end
    end
  end
  registrations.app_hooks(registration.app):each_list(collect)
  registration.hooks:each_list(collect)
  if not checks[1] then return inner end
  return function(context)
    if context.params.provider then
      for index = 1, #checks do
        checks[index](context)
      end
    end
    return inner(context)
  end
end

---@param registration plumage.Registration
---@param method string
---@return plumage.Layer
local function compose(registration, method)
  local layer = method_layer(registration.source[method], methods.SIGNATURES[method] or "data")
  local own, of_app = registration.hooks, registrations.app_hooks(registration.app)
  if method == "find" and not (chain.follows(own, method) or chain.follows(of_app, method)) then
    layer = straight_to_json(registration.source, layer)
  end
  layer = chain.wrap(of_app, method, chain.wrap(own, method, layer))
  registration.last_hooks[method] = chain.last_before(own, method) or chain.last_before(of_app, method)
  registration.chains[method] = registrations.wrapped(registration, method, guarded(registration, layer))
  return registration.chains[method]
end

---@param context plumage.Context
local function emit_per_record(context)
  local service, event, result = context.service, tostring(context.event), context.result
  if not values.is_array(result) then return service:emit(event, result, context) end
  for _, record in steps.ipairs(result) do
    service:emit(event, record, context)
  end
end

---Copies the context and its records for an event that waits for a commit, as the caller may change them meanwhile.
---@param context plumage.Context
---@return plumage.Context
local function snapshot(context)
  local function copy(value) return type(value) == "table" and values.shallow_copy(value) or value end
  context = copy(context)
  context.result = copy(context.result)
  for index, record in ipairs(values.is_array(context.result) and context.result or {}) do
    context.result[index] = copy(record)
  end
  return context
end

---@param registration plumage.Registration
---@param context plumage.Context
---@param scope plumage.Scope
local function send_event(registration, context, scope)
  local service = context.service
  -- A service that lists an event as its own sends it itself.
  if registration.own_events[context.event] then return end
  local transaction = scope.transaction
  if adapter.is(service) then transaction = adapter.transaction_of(service, context.params) end
  if transaction then return transaction:after_commit(emit_per_record, snapshot(context)) end
  emit_per_record(context)
end

---Marks as hidden whatever `context.dispatch` leaves out of the result, which may still reach a client inside another
---record or a token.
---@param context plumage.Context
local function hide_undispatched(context)
  context.result = views.narrow(context.result, context.dispatch, context.method)
end

---For a transport whose own code calls services for a client: a call that has this param returns `context.dispatch`,
---where a hook has set one, in place of the result.
---@param name string
function calls.return_dispatch_with(name) dispatch_params[name] = true end

---@param params plumage.Params
---@return boolean
local function wants_dispatch(params)
  for name in pairs(dispatch_params) do
    if params[name] then return true end
  end
  return false
end

---@param limit string|integer
---@param path string
---@param method string
---@return plumage.Error
local function too_deep(limit, path, method)
  local message = "Service calls are nested deeper than %s (max_call_depth) at %s.%s: does a hook call its own service?"
  return origin.mistake(errors.GeneralError(message:format(limit, path, method)))
end

---Calls a method that has hooks, and returns the whole context.
---@param service plumage.RegisteredService
---@param method string
---@param params plumage.Params?
---@param id any
---@param data any
---@param http? table What `context.http` starts as.
---@param wants_json? true The caller only sends the result, and can take it from `direct_json.of`.
---@return plumage.Context
function calls.run(service, method, params, id, data, http, wants_json)
  local registration, scope = service._registration, current_scope()
  local app, depth = registration.app, scope.depth
  local limit = app.settings.max_call_depth or DEFAULT_MAX_CALL_DEPTH
  if depth >= limit then error(too_deep(limit, registration.path, method)) end
  if params ~= nil and type(params) ~= "table" then
    options.fail("The params of %s must be a table, not a %s", method, type(params))
  end
  ---@type plumage.Context
  local context = {
    app = app,
    service = service,
    path = registration.path,
    method = method,
    type = "around",
    params = params or {},
    id = id,
    data = data,
    result = nil,
    http = http,
    event = EVENTS[method],
    _wants_json = wants_json,
  }
  local layer = registration.chains[method] or compose(registration, method)
  scope.depth = depth + 1
  local ok, err = xpcall(layer, trace, context)
  if ok and context.dispatch ~= nil then
    ok, err = xpcall(hide_undispatched, trace, context)
  end
  local event = ok and context.event
  -- Listeners count as nested too: one that writes to its own service recurses just as a hook does.
  if event and may_be_heard(service, event) then
    ok, err = xpcall(send_event, trace, registration, context, scope)
  end
  scope.depth = depth
  if ok then
    if context.dispatch ~= nil and wants_dispatch(context.params) then context.result = context.dispatch end
    return context
  end
  -- Lua 5.4 allows 200 nested pcalls, and calls with error hooks can use those up before max_call_depth.
  if depth > 0 and type(err) == "string" and err:find "C stack overflow" then
    err = too_deep("Lua allows", registration.path, method)
  end
  error(err, 0)
end

---What a client may be sent of a finished call: its dispatch or else its result, without hidden fields.
---@param context plumage.Context
---@return any
function calls.response(context)
  if context.dispatch ~= nil then return visibility.external(context.dispatch, steps.take) end
  return visibility.external(context.result, steps.take)
end

return calls
