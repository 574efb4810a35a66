-- Carries events between processes: each writes its own to a collection, and publishes the others'.
local Collection = require "plumage.database.collection"
local Reader = require "plumage.realtime.relay_reader"
local Writer = require "plumage.realtime.relay_writer"
local background = require "plumage.task.background"
local core = require "plumage.core"
local log = require "plumage.log"
local marked_bson = require "plumage.realtime.marked_bson"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local publishing = require "plumage.realtime.publishing"
local store = require "plumage.database.store"
local task = require "plumage.task"

---@class plumage.Relay
---@field package app plumage.App
---@field package collection plumage.Collection
---@field package params string[]
---@field package name string
---@field package writer plumage.RelayWriter
---@field package listener? plumage.RelayListener
local Relay = {}
Relay.__index = Relay

---@class plumage.RelayListener
---@field reader plumage.RelayReader
---@field waiters? plumage.Signal[] Until the first attempt to open the stream has ended.
---@field failing? boolean

local RETRY_PAUSE, LONGEST_CONNECT_WAIT, CHANGES_PER_TASK = 0.25, 5, 100

---@param app plumage.App
---@param collection any
---@param params string[]?
---@return plumage.Relay
function Relay.new(app, collection, params)
  if not Collection.is(collection) or store.is_in_memory(collection.db) then
    options.fail "The option 'relay' takes a collection in a file or on MongoDB, such as db:collection 'events'"
  end
  params = params or { "provider", "route", "user" }
  for key, param in pairs(params) do
    if type(key) ~= "number" or type(param) ~= "string" then
      options.fail "The option 'relay_params' takes a list of names"
    end
  end
  local name, writer = tostring(core.object_id()), Writer.new(collection)
  return setmetatable({ app = app, collection = collection, params = params, name = name, writer = writer }, Relay)
end

---The name of this process. nginx's workers are forks that share `self.name`, so each adds its process id.
---@param self plumage.Relay
---@return string
local function sender(self) return self.name .. (ngx and ngx.worker and "/" .. ngx.worker.pid() or "") end

---@param self plumage.Relay
---@return boolean
local function is_ending(self)
  return store.is_closed(self.collection.db) or (ngx and ngx.worker and ngx.worker.exiting())
end

---@param self plumage.Relay
---@param event string
---@param data any
---@param context plumage.Context
local function enqueue(self, event, data, context)
  local params, payload = {}, publishing.payload(data, context)
  for _, name in ipairs(self.params) do
    params[name] = context.params[name]
  end
  local carried = { method = context.method, id = context.id, params = params, result = data }
  if not rawequal(payload, data) then carried.dispatch = payload end
  local encoded = marked_bson.encode(carried)
  local document = {
    _id = core.object_id(),
    at = core.date(),
    sender = sender(self),
    path = context.path,
    event = event,
    context = encoded,
  }
  self.writer:add(document, #encoded.bytes)
end

---Never raises: the call that made the event has succeeded.
---@param event string
---@param data any
---@param context plumage.Context
function Relay:send(event, data, context)
  local ok, err = xpcall(enqueue, origin.trace, self, event, data, context)
  if not ok then log.error(err, ("Relaying '%s %s' failed"):format(context.path, event)) end
end

---@param app plumage.App
---@param document table
local function publish(app, document)
  local service = app.services[document.path]
  local publisher = service and publishing.publisher_of(app, service, document.event)
  if not publisher then return end
  local carried = marked_bson.decode(document.context)
  local context = publishing.context_at(app, document.path, nil, carried)
  context.event = document.event
  publishing.publish(publisher, document.event, carried.result, context)
end

---Waits a short while for a change, and publishes it.
---@param self plumage.Relay
---@param listener plumage.RelayListener
---@return boolean found
local function follow_one(self, listener)
  ---@type boolean, any
  local ok, change = pcall(listener.reader.read, listener.reader)
  for _, signal in ipairs(listener.waiters or {}) do
    signal:notify()
  end
  listener.waiters = nil
  if self.listener ~= listener or is_ending(self) then return false end
  if not ok then
    if not listener.failing then log.error(change, "The relay lost its change stream, and keeps trying") end
    task.sleep(RETRY_PAUSE)
  end
  listener.failing = not ok
  if not (ok and change) then return false end
  if change.operationType == "invalidate" then
    self.writer:forget_index()
  else
    local published, err = xpcall(publish, origin.trace, self.app, change.fullDocument)
    if not published then log.error(err, "The relay could not read an event") end
  end
  task.give_way()
  return true
end

---Starts over in a new task now and then, since nginx frees a task's memory only at its end.
---@param self plumage.Relay
---@param listener plumage.RelayListener
local function follow(self, listener)
  for _ = 1, CHANGES_PER_TASK do
    if not follow_one(self, listener) then break end
  end
  if self.listener ~= listener or is_ending(self) then return listener.reader:close() end
  background.start(function() follow(self, listener) end)
end

---Starts to listen, if it has not, and waits for the stream to open: a client must miss nothing once it is connected.
function Relay:listen()
  if not self.listener then
    local started = { reader = Reader.new(self.collection, sender(self)), waiters = {} }
    self.listener = started
    background.start(function() follow(self, started) end)
  end
  local waiters = self.listener.waiters
  if not waiters then return end
  local signal = task.signal()
  waiters[#waiters + 1] = signal
  signal:wait(LONGEST_CONNECT_WAIT)
end

function Relay:stop()
  self.listener = nil
  self.writer:finish()
end

return Relay
