-- An app's named channels.
local Channel = require "plumage.realtime.channel"
local options = require "plumage.options"

---@class plumage.ChannelRegistry
---@field names string[] Of the channels that have connections.
---@field package places table<string, integer|false> In `names`.
---@field package by_name table<string, plumage.Channel> Weak, so that a channel that is empty and unused is collected.
---@field package joined table<plumage.Connection, table<plumage.Channel, true>>
---@field package ended table<plumage.Connection, true>
local Registry = {}
Registry.__index = Registry

---@return plumage.ChannelRegistry
function Registry.new()
  local by_name, ended = setmetatable({}, { __mode = "v" }), setmetatable({}, { __mode = "k" })
  return setmetatable({ names = {}, places = {}, by_name = by_name, joined = {}, ended = ended }, Registry)
end

---@param name any A string, a number or an ObjectId; or a list of them.
---@return plumage.Channel
function Registry:get(name)
  if type(name) == "table" then
    if name[1] == nil and next(name) ~= nil then
      options.fail "The name of a channel must be a string, a number, an ObjectId or a list of them, not an object"
    end
    local children = {}
    for index, inner in ipairs(name) do
      children[index] = self:get(inner)
    end
    return Channel.combine(children)
  end
  options.check_type("The name of a channel", name, "string|number|userdata")
  name = tostring(name)
  local channel = self.by_name[name] or Channel.named(name, self)
  self.by_name[name] = channel
  return channel
end

---Notes that a connection joins a channel, unless it has ended. A login may finish after its client has gone, and would
---otherwise leave the connection in the channel for ever.
---@param channel plumage.Channel
---@param connection plumage.Connection
---@return boolean
function Registry:admit(channel, connection)
  if self.ended[connection] then return false end
  self.joined[connection] = self.joined[connection] or {}
  self.joined[connection][channel] = true
  local name, place = Channel.name_of(channel), #self.names + 1
  if not self.places[name] then
    self.places[name] = false -- reserves the slot first, so that running out of memory cannot leave it half listed
    self.names[place] = name
    self.places[name] = place
  end
  return true
end

---@param channel plumage.Channel
---@param connection plumage.Connection
function Registry:note_left(channel, connection)
  local joined = self.joined[connection]
  if not (joined and joined[channel]) then return end
  joined[channel] = nil
  if next(joined) == nil then self.joined[connection] = nil end
  local name = Channel.name_of(channel)
  local place = self.places[name]
  if channel.length > 0 or not place then return end
  local last = table.remove(self.names)
  if last ~= name then
    self.names[place], self.places[last] = last, place
  end
  self.places[name] = nil
  channel:emit "empty"
end

---@param connection plumage.Connection
function Registry:leave_all(connection)
  for channel in pairs(self.joined[connection] or {}) do
    channel:leave(connection)
  end
end

---@param connection plumage.Connection
function Registry:end_connection(connection)
  self.ended[connection] = true
  self:leave_all(connection)
  self.joined[connection] = nil
end

return Registry
