-- Carries events between processes: each writes its own to a MongoDB collection, and publishes the others'.
local ChangeStream = require "plumage.realtime.change_stream"
local Collection = require "plumage.database.collection"
local background = require "plumage.realtime.background"
local core = require "plumage.core"
local errors = require "plumage.errors"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local parcel = require "plumage.realtime.parcel"
local publishing = require "plumage.realtime.publishing"
local task = require "plumage.task"

---@class plumage.Relay
---@field package app plumage.App
---@field package collection plumage.Collection
---@field package params string[]
---@field package name string
---@field package outbox table[]
---@field package writing? boolean
---@field package indexed? boolean
---@field package listener? plumage.RelayListener
local Relay = {}
Relay.__index = Relay

---@class plumage.RelayListener
---@field stream plumage.ChangeStream
---@field waiters? plumage.Signal[] Until the first attempt to open the stream has ended.
---@field failing? boolean

-- The stream reads the oplog, so the documents themselves need not stay.
local KEEP_SECONDS = 60
local MOST_WAITING, RETRY_PAUSE, PATIENCE, LONGEST_CONNECT_WAIT = 100000, 0.25, 60, 5

---@param app plumage.App
---@param collection any
---@param params string[]?
---@return plumage.Relay
function Relay.new(app, collection, params)
  if not (Collection._is(collection) and collection.db.kind == "mongodb") then
    options.fail "The option 'relay' takes a collection of a MongoDB replica set, such as db:collection 'events'"
  end
  params = params or { "provider", "route", "user" }
  local name = tostring(core.object_id())
  return setmetatable({ app = app, collection = collection, params = params, name = name, outbox = {} }, Relay)
end

---nginx's workers are forks of the process that built the app.
---@param self plumage.Relay
---@return string
local function sender(self) return self.name .. (ngx and ngx.worker and "/" .. ngx.worker.pid() or "") end

---@param self plumage.Relay
---@return boolean
local function is_ending(self) return self.collection.db._closed or (ngx and ngx.worker and ngx.worker.exiting()) end

---@param self plumage.Relay
---@param documents table[]
---@param one_by_one boolean After a failure some may be there already, and their ids keep them from going twice.
local function insert(self, documents, one_by_one)
  local collection, apart = self.collection, { session = false }
  if not self.indexed then
    collection:create_index({ at = 1 }, { expireAfterSeconds = KEEP_SECONDS, session = false })
    self.indexed = true
  end
  if not one_by_one then return collection:insert_many(documents, apart) end
  for _, document in ipairs(documents) do
    local ok, err = pcall(collection.insert_one, collection, document, apart)
    if not ok and not errors.is(err, "Conflict") then error(err, 0) end
  end
end

---@param self plumage.Relay
local function write_outbox(self)
  while self.outbox[1] do
    local documents, deadline = self.outbox, core.clock() + PATIENCE
    self.outbox = {}
    local ok, err = pcall(insert, self, documents, false)
    while errors.is(err, "Unavailable") and core.clock() < deadline and not is_ending(self) do
      task.sleep(RETRY_PAUSE)
      ok, err = pcall(insert, self, documents, true)
    end
    if not ok then log.error(err, ("The relay lost %d events"):format(#documents)) end
  end
  self.writing = false
end

---@param self plumage.Relay
---@param event string
---@param data any
---@param context plumage.Context
local function enqueue(self, event, data, context)
  if #self.outbox >= MOST_WAITING then error(("%d events are waiting for MongoDB"):format(MOST_WAITING), 0) end
  local params, payload = {}, publishing.payload(data, context)
  for _, name in ipairs(self.params) do
    params[name] = context.params[name]
  end
  local carried = { method = context.method, id = context.id, params = params, result = data }
  if not rawequal(payload, data) then carried.dispatch = payload end
  self.outbox[#self.outbox + 1] = {
    _id = core.object_id(),
    at = core.date(),
    sender = sender(self),
    path = context.path,
    event = event,
    context = parcel.pack(carried),
  }
end

---Never raises: the call that made the event has succeeded.
---@param event string
---@param data any
---@param context plumage.Context
function Relay:send(event, data, context)
  local ok, err = xpcall(enqueue, origin.trace, self, event, data, context)
  if not ok then return log.error(err, ("Relaying '%s %s' failed"):format(context.path, event)) end
  if self.writing then return end
  self.writing = true
  -- A plain script may end without ever turning the loop.
  local must_finish = not task.can_sleep(task.scope()) and not (ngx and ngx.get_phase() ~= "init")
  if must_finish then return write_outbox(self) end
  background(function() write_outbox(self) end)
end

---@param app plumage.App
---@param document table
local function publish(app, document)
  local service = app.services[document.path]
  local publisher = service and publishing.publisher_of(app, service, document.event)
  if not publisher then return end
  local carried = parcel.unpack(document.context)
  local context = publishing.context_at(app, document.path, nil, carried)
  context.event = document.event
  publishing.publish(publisher, document.event, carried.result, context)
end

---Reads once and starts over in a new task, since nginx frees a task's memory only at its end.
---@param self plumage.Relay
---@param listener plumage.RelayListener
local function follow(self, listener)
  ---@type boolean, any
  local ok, changes = pcall(listener.stream.read, listener.stream)
  for _, signal in ipairs(listener.waiters or {}) do
    signal:notify()
  end
  listener.waiters = nil
  if self.listener ~= listener or is_ending(self) then return listener.stream:close() end
  if not ok then
    if not listener.failing then log.error(changes, "The relay lost its change stream, and keeps trying") end
    task.sleep(RETRY_PAUSE)
  end
  listener.failing = not ok
  for _, change in ipairs(ok and changes or {}) do
    local published, err = xpcall(publish, origin.trace, self.app, change.fullDocument)
    if not published then log.error(err, "The relay could not read an event") end
  end
  background(function() follow(self, listener) end)
end

---Starts to listen, if it has not, and waits for the stream to open: a client must miss nothing once it is connected.
function Relay:listen()
  if not self.listener then
    local others = { operationType = "insert", ["fullDocument.sender"] = { ["$ne"] = sender(self) } }
    local started = { stream = ChangeStream.new(self.collection, others), waiters = {} }
    self.listener = started
    background(function() follow(self, started) end)
  end
  local waiters = self.listener.waiters
  if not waiters then return end
  local signal = task.signal()
  waiters[#waiters + 1] = signal
  signal:wait(LONGEST_CONNECT_WAIT)
end

function Relay:stop() self.listener = nil end

return Relay
