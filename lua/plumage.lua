-- Plumage: the Feathers model of services and hooks, for Lua.
local Database = require "plumage.database"
local Service = require "plumage.adapter"
local application = require "plumage.application"
local core = require "plumage.core"
local log = require "plumage.log"
local loop = require "plumage.task.loop"
local makers = require "plumage.makers"
local options = require "plumage.options"
local schedules = require "plumage.task.schedules"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage
local plumage = {
  version = "0.1.0",

  app = application.new,
  open = Database.open,
  Service = Service,

  null = values.null,
  array = values.array,
  ordered = values.ordered,
  object_id = core.object_id,
  date = core.date,
  int64 = core.int64,
  decimal128 = core.decimal128,
  binary = core.binary,
  regex = core.regex,
  type_of = core.type_of,
  copy = values.copy,
  pairs = values.pairs,

  spawn = task.spawn,
  sleep = task.sleep,
  every = schedules.every,
  poll = loop.poll,
  run = loop.run,
  stop = loop.stop,
  configure_pool = task.configure_pool,
  set_logger = log.set_logger,
}

---A service that keeps its records in a collection.
---@param settings? plumage.ServiceOptions
---@return plumage.Service
function plumage.service(settings) return Service(settings) end

---Runs the listener in a task each time the process gets the signal.
---@param name string "TERM", "INT", "HUP", "QUIT", "USR1" or "USR2".
---@param listener fun(name: string)
---@return fun() remove
function plumage.on_signal(name, listener) return require("plumage.task.signals").listen(name, listener) end

makers.declare("plumage", { service = plumage.service, app = plumage.app })

local MODULES =
  " auth batch_loader bson cache client configuration errors graphql hooks http json nginx realtime schema "

return options.strict("plumage", plumage, nil, MODULES)
