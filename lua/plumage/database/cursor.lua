-- The results of a find or a pipeline, fetched a batch at a time. Nothing is read until they are asked for.
local Lock = require "plumage.task.lock"
local check_colons = require "plumage.database.colon"
local core = require "plumage.core"
local options = require "plumage.options"
local pipeline_order = require "plumage.values.pipeline_order"
local store = require "plumage.database.store"
local task = require "plumage.task"
local values = require "plumage.values"

local driver = core.driver

---@class plumage.Cursor
---@field package collection plumage.Collection
---@field package session plumage.Session|false
---@field package request { options: table?, filter: table?, pipeline: table? }
---@field package handle? any
---@field package lock? plumage.Lock Tasks that share it fetch one at a time.
---@field package batch table<integer, table>
---@field package position integer
---@field package begun? boolean
---@field package exhausted? boolean
---@field package closed? boolean
local Cursor = { __name = "plumage.cursor" }
Cursor.__index = Cursor

-- An open cursor holds a connection, whose cost the garbage collector cannot see. So opening one runs a collector step
-- of this many kilobytes, which frees abandoned cursors sooner.
local CONNECTION_WEIGHT = 512

---@param collection plumage.Collection
---@param session plumage.Session|false|nil
---@param settings table?
---@param filter table?
---@param pipeline table?
---@return plumage.Cursor
function Cursor.new(collection, session, settings, filter, pipeline)
  return setmetatable({
    collection = collection,
    session = store.session_for(collection.db, session, task.scope()) or false,
    request = { options = values.copy(settings), filter = values.copy(filter), pipeline = values.copy(pipeline) },
    batch = {},
    position = 0,
  }, Cursor)
end

---@param self plumage.Cursor
---@param call function
---@param ... any
---@return any, any
local function perform(self, call, ...)
  return store.perform(self.collection.db, call, false, self.collection.name, self.session, ...)
end

---@param self plumage.Cursor
---@param call function
---@return any
local function start(self, call)
  self.begun = true
  return (perform(self, call, self.request.options, self.request.filter, nil, self.request.pipeline))
end

---@param self plumage.Cursor
local function check_open(self)
  if self.closed then options.fail "The cursor is closed" end
end

---@param self plumage.Cursor
local function fetch(self)
  check_open(self)
  if self.exhausted or self.batch[self.position + 1] then return end -- another task has fetched meanwhile
  if not self.handle then
    core.collect(CONNECTION_WEIGHT)
    self.handle = start(self, driver.open_cursor)
  end
  self.batch, self.exhausted = perform(self, driver.fetch, nil, self.handle)
  self.position = 0
  if self.exhausted then self.handle:close() end
end

---@param self plumage.Cursor
local function fetch_in_turn(self)
  self.lock = self.lock or Lock.new("The cursor", math.huge)
  self.lock:hold(fetch, self)
end

---Sets an option of a find, or adds a stage to a pipeline.
---@param self plumage.Cursor
---@param method string
---@param option string
---@param value any
---@param types string
---@return plumage.Cursor
local function refine(self, method, option, value, types)
  check_open(self)
  if self.begun then options.fail("Call cursor:%s before reading from the cursor", method) end
  options.check_type("What cursor:" .. method .. " takes", value, types)
  local request = self.request
  if not request.pipeline then
    request.options = request.options or {}
    request.options[option] = values.copy(value)
  elseif value ~= 0 then -- as for a find, a limit of 0 is none
    table.insert(request.pipeline, { ["$" .. method] = values.copy(value) })
    pipeline_order.check(request.pipeline)
  end
  return self
end

---Sets the order of the results.
---@param sort table `{ age = 1 }`; for several keys, an ordered object or a list of one-key tables.
---@return plumage.Cursor
function Cursor:sort(sort) return refine(self, "sort", "sort", sort, "table") end

---Sets how many documents to skip.
---@param count integer
---@return plumage.Cursor
function Cursor:skip(count) return refine(self, "skip", "skip", count, "count") end

---Sets the most documents to return.
---@param count integer
---@return plumage.Cursor
function Cursor:limit(count) return refine(self, "limit", "limit", count, "count") end

---Chooses the fields to return.
---@param projection table
---@return plumage.Cursor
function Cursor:project(projection) return refine(self, "project", "projection", projection, "table") end

---Runs the whole query apart from the cursor, and tells which index it used and how many records it read.
---@return { index: string?, examined: integer }
function Cursor:explain()
  check_open(self)
  local db, request = self.collection.db, self.request
  local session = store.session_for_listing(db, self.session)
  return (
    store.perform(
      db,
      driver.explain,
      false,
      self.collection.name,
      session,
      request.options,
      request.filter,
      nil,
      request.pipeline
    )
  )
end

---The next document, or nil after the last.
---@return table?
function Cursor:next()
  check_open(self)
  while self.batch[self.position + 1] == nil do
    if self.exhausted then return nil end
    fetch_in_turn(self)
  end
  self.position = self.position + 1
  return self.batch[self.position]
end

---An iterator for `for document in cursor:iter() do`, which holds one batch at a time. On Lua 5.4, leaving the loop
---early closes the cursor.
---@return fun(cursor: plumage.Cursor): table?
---@return plumage.Cursor
---@return nil
---@return any
function Cursor:iter()
  check_open(self)
  local closer = setmetatable({}, {
    __close = function()
      if not self.exhausted or self.batch[self.position + 1] then self:close() end
    end,
  })
  return function() return self:next() end, self, nil, closer
end

---Every document that is left.
---@return table[]
function Cursor:all()
  check_open(self)
  if not self.lock and not self.exhausted then
    local documents = start(self, driver.read_all)
    self.exhausted = true
    return documents
  end
  local documents = values.array()
  for document in self.next, self do
    documents[#documents + 1] = document
  end
  return documents
end

---Lets go of the results. Closing twice is harmless, and so is never closing.
function Cursor:close()
  self.closed, self.batch = true, {}
  if self.handle then self.handle:close() end
end

Cursor.__close = Cursor.close

check_colons(Cursor, "cursor")

return Cursor
