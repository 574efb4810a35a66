-- A channel is a set of connections. A named one is kept by the app; the others last for one event.
local emitter = require "plumage.emitter"
local options = require "plumage.options"

---What is known of a client. Its fields become params of each of the client's calls.
---@alias plumage.Connection table<string, any>

---@class plumage.Channel: plumage.Emitter
---@field connections plumage.Connection[] In no set order.
---@field length integer
---@field data? any What its connections get instead of the event's data.
---@field package _name? string
---@field package _named_in? plumage.ChannelRegistry
---@field package _places table<plumage.Connection, integer|false>
---@field package _children? plumage.Channel[]
---@field package _data_by_connection? table<plumage.Connection, any>
local Channel = { __name = "plumage.channel" }
Channel.__index = Channel

---@param data? any
---@return plumage.Channel
function Channel.new(data) return setmetatable({ connections = {}, length = 0, data = data, _places = {} }, Channel) end

---@param name string
---@param registry plumage.ChannelRegistry
---@return plumage.Channel
function Channel.named(name, registry)
  local channel = Channel.new()
  channel._name, channel._named_in = name, registry
  emitter.mix_into(channel)
  return channel
end

---@param value any
---@return boolean
function Channel.is(value) return getmetatable(value) == Channel end

---@param channel plumage.Channel One that `named` made.
---@return string
function Channel.name_of(channel) return (assert(channel._name)) end

---@param self any
---@param method string
local function check_self(self, method)
  if getmetatable(self) ~= Channel then options.needs_colon("channel", method) end
end

---@param self plumage.Channel
---@param connection plumage.Connection
local function add(self, connection)
  local length = self.length + 1
  self._places[connection] = false -- reserves the slot first, so that running out of memory cannot leave it half joined
  self.connections[length] = connection
  self._places[connection], self.length = length, length
end

---@param self plumage.Channel
---@param connection plumage.Connection
local function remove(self, connection)
  local place, last = self._places[connection], self.connections[self.length]
  if place then
    self.connections[place], self._places[last] = last, place
    self.connections[self.length], self.length = nil, self.length - 1
  end
  if place ~= nil then self._places[connection] = nil end
  if self._named_in then self._named_in:note_left(self, connection) end
end

---Each connection of these channels once, with the data of the first that has it.
---@param children plumage.Channel[]
---@return plumage.Channel
function Channel.combine(children)
  local combined, data_by_connection = Channel.new(), {}
  for _, child in ipairs(children) do
    local places, connections = combined._places, child.connections
    for index = 1, child.length do
      local connection = connections[index] --[[@as plumage.Connection]]
      if not places[connection] then
        add(combined, connection)
        data_by_connection[connection] = child:data_for(connection)
      end
    end
  end
  combined._children, combined._data_by_connection = children, data_by_connection
  return combined
end

---What `send` has set for this connection, if anything.
---@param connection plumage.Connection
---@return any
function Channel:data_for(connection)
  if self.data ~= nil or not self._data_by_connection then return self.data end
  return self._data_by_connection[connection]
end

---Adds connections to the channel.
---@param ... plumage.Connection?
---@return self
function Channel:join(...)
  check_self(self, "join")
  for index = 1, select("#", ...) do
    local connection = select(index, ...)
    options.check_type("What joins a channel", connection, "table|nil")
    if Channel.is(connection) then
      options.fail "Connections join a channel; to combine channels, use app:channel(a, b)"
    end
    for _, child in ipairs(self._children or {}) do
      child:join(connection)
    end
    local is_new = connection and not self._places[connection]
    if is_new and (not self._named_in or self._named_in:admit(self, connection)) then add(self, connection) end
  end
  return self
end

---Removes connections, or those for which a function returns true.
---@param ... plumage.Connection|fun(connection: plumage.Connection): any
---@return self
function Channel:leave(...)
  check_self(self, "leave")
  for index = 1, select("#", ...) do
    local which = select(index, ...)
    options.check_type("What leaves a channel", which, "table|function|nil")
    for _, connection in ipairs(type(which) == "function" and self:filter(which).connections or { which }) do
      for _, child in ipairs(self._children or {}) do
        child:leave(connection)
      end
      remove(self, connection)
    end
  end
  return self
end

---A new channel of the connections that pass.
---@param test fun(connection: plumage.Connection): any
---@return plumage.Channel
function Channel:filter(test)
  check_self(self, "filter")
  options.check_type("What channel:filter takes", test, "function")
  -- A test may wait, and connections come and go meanwhile.
  local all, passed = self:send(self.data), Channel.new(self.data)
  passed._data_by_connection = self._data_by_connection
  for _, connection in ipairs(all.connections) do
    if test(connection) then add(passed, connection) end
  end
  return passed
end

---A new channel of the same connections, which get `data` instead of the event's own.
---@param data any
---@return plumage.Channel
function Channel:send(data)
  check_self(self, "send")
  local copy = Channel.new(data)
  for _, connection in ipairs(self.connections) do
    add(copy, connection)
  end
  return copy
end

return Channel
