-- Asks the publishers who gets each service event, and tells the transports with the app's event "publish".
local Channel = require "plumage.realtime.channel"
local log = require "plumage.log"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local place = require "plumage.errors.place"
local registrations = require "plumage.service.registrations"
local values = require "plumage.values"

local publishing = {}

---@alias plumage.Publisher fun(data: any, context: plumage.Context): (plumage.Channel|plumage.Channel[])?

local EVERY_EVENT = {}

---Sets the function that chooses the channels for one event, or for all events.
---@param self table
---@param event string|plumage.Publisher
---@param publisher? plumage.Publisher
---@return table
local function register(self, event, publisher)
  if type(self) ~= "table" or not self._publishers then options.needs_colon("app", "publish") end
  local key = publisher == nil and EVERY_EVENT or event
  options.check_type("A publisher", publisher or event, "function")
  if key ~= EVERY_EVENT then options.check_type("An event name", event, "string") end
  if lookup.is(self) then options.fail "An authentication service publishes nothing: its events hold tokens" end
  if registrations.has(self) and key ~= EVERY_EVENT then
    local known = {}
    for _, name in ipairs(registrations.of(self).events) do
      known[name] = true
    end
    if not known[event] then options.unknown("event", event, known) end
  end
  self._publishers[key] = publisher or event
  return self
end

---Gives an app or a service the method `publish`. A service that has one of its own keeps it.
---@param target table
---@param is_app? boolean
function publishing.mix_into(target, is_app)
  if target._publishers then return end
  rawset(target, "_publishers", {})
  if is_app or not target.publish then rawset(target, "publish", register) end
end

---Warns about publishers for events that no service has. This runs at setup, as a publisher may be set before its
---service is added.
---@param app plumage.App
function publishing.warn_of_unknown_events(app)
  local known = {}
  for _, service in pairs(app.services) do
    for _, name in ipairs(registrations.of(service).events) do
      known[name] = true
    end
  end
  for event, publisher in pairs(app._publishers) do
    if event ~= EVERY_EVENT and not known[event] then
      log.warn_once("app:publish: " .. options.describe_unknown("event", event, known), place.of_function(publisher))
    end
  end
end

---The publisher for an event. Only the most specific one is used.
---@param app plumage.App
---@param service plumage.RegisteredService
---@param event string
---@return plumage.Publisher?
function publishing.publisher_of(app, service, event)
  if lookup.is(service) then return nil end
  local own, general = service._publishers, app._publishers
  return own[event] or own[EVERY_EVENT] or general[event] or general[EVERY_EVENT]
end

---A context for an event that came without one, or with the context of another service or of a mounted app.
---@param app plumage.App
---@param path string
---@param data any
---@param given any
---@return plumage.Context
function publishing.context_at(app, path, data, given)
  ---@type any
  local context = type(given) == "table" and values.shallow_copy(given) or { result = data }
  context.app, context.path, context.service, context.params = app, path, app.services[path], context.params or {}
  return context
end

---@type table<plumage.Context, table<any, any>>
local dispatch_by_record = setmetatable({}, { __mode = "k" })

---@param context plumage.Context
---@return table<any, any>
local function pair_records(context)
  local paired, id_field = {}, context.service.id
  local by_id, same_length = {}, #context.dispatch == #context.result
  for _, item in ipairs(context.dispatch) do
    if type(item) == "table" and item[id_field] ~= nil then by_id[values.key(item[id_field])] = item end
  end
  for index, record in ipairs(context.result) do
    local id = type(record) == "table" and record[id_field]
    paired[record] = id and by_id[values.key(id)] or same_length and context.dispatch[index] or values.null
  end
  return paired
end

---The data that clients get for an event, before hidden fields are removed: the record's part of `context.dispatch`, if
---there is one. Null if the dispatch leaves this record out.
---@param data any
---@param context plumage.Context
---@return any
function publishing.payload(data, context)
  local dispatch, result = context.dispatch, context.result
  if dispatch == nil then return data end
  if rawequal(data, result) then return dispatch end
  if not values.is_array(result) then return data end
  if not values.is_array(dispatch) then return dispatch end
  dispatch_by_record[context] = dispatch_by_record[context] or pair_records(context)
  return dispatch_by_record[context][data] or data
end

---@param chosen any
---@param channels plumage.Channel[]
---@return plumage.Channel[]
local function flatten(chosen, channels)
  if Channel.is(chosen) then
    channels[#channels + 1] = chosen
  elseif type(chosen) == "table" then
    local last = 0
    for index in pairs(chosen) do -- `{ a and b, c }` may have holes
      if type(index) ~= "number" then options.fail "A publisher returned a table that is no channel" end
      last = math.max(last, math.floor(index))
    end
    for index = 1, last do
      flatten(chosen[index], channels)
    end
  elseif chosen then
    options.fail("A publisher must return channels, not a %s", type(chosen))
  end
  return channels
end

---@param listener plumage.Publisher
---@param event string
---@param data any
---@param context plumage.Context
local function ask(listener, event, data, context)
  local recipients = Channel.combine(flatten(listener(data, context), {}))
  if recipients.length > 0 then context.app:emit("publish", event, recipients, context, data) end
end

---The call has succeeded whatever a publisher does, so its errors are logged and not raised.
---@param publisher plumage.Publisher
---@param event string
---@param data any
---@param context plumage.Context
function publishing.publish(publisher, event, data, context)
  local ok, err = xpcall(ask, origin.trace, publisher, event, data, context)
  if not ok then log.error(err, ("Publishing '%s %s' failed"):format(context.path, event)) end
end

return publishing
