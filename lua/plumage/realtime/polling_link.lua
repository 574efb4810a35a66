-- Long polling: the client keeps a GET waiting for packets, and POSTs its own. It may upgrade to a WebSocket.
local limits = require "plumage.http.limits"
local loop = require "plumage.task.loop"
local request = require "plumage.http.request"
local task = require "plumage.task"

---@class plumage.PollingLink: plumage.Link
---@field session plumage.EngineSession
---@field package lingering table<string, plumage.PollingLink>
---@field package poll? plumage.Response The GET that waits.
---@field package candidate? plumage.WebSocketLink
---@field package is_reading? boolean A POST is under way.
---@field package probed? boolean
---@field package timer? plumage.Timer Times out the upgrade, or the lingering after a close.
local PollingLink = { is_polling = true }
PollingLink.__index = PollingLink

local SEPARATOR, CLOSE, NOOP, PROBE, PROBED, UPGRADE = "\30", "1", "6", "2probe", "3probe", "5"
local UPGRADE_SECONDS, LINGER_SECONDS, RELEASE_SECONDS = 10, 5, 0.1

---@param session plumage.EngineSession
---@param lingering table<string, plumage.PollingLink> Closed links whose last packets await the client's next poll.
---@return plumage.PollingLink
function PollingLink.new(session, lingering)
  return setmetatable({ session = session, lingering = lingering, unsent = 0 }, PollingLink)
end

---@param res plumage.Response
---@param text string
local function reply(res, text)
  res:set { ["content-type"] = "text/plain; charset=UTF-8", ["cache-control"] = "no-store" }
  res:set("x-content-type-options", "nosniff"):finish(text)
end

---Ends the waiting GET, if there is one, with the outbox and then `last`.
---@param self plumage.PollingLink
---@param last? string
local function answer(self, last)
  local res = self.poll
  if not res then return end
  if not last and self.session.outbox_size == 0 then return self.session:delivered() end
  local packets = self.session:take()
  packets[#packets + 1] = last
  if not res.finished then reply(res, table.concat(packets, SEPARATOR)) end
  self.poll = nil
end

---@param self plumage.PollingLink
local function answer_or_close(self) self.session:run_or_close(answer, self) end

function PollingLink:flush()
  if not self.poll then return end
  if self.session:is_urgent() then return answer(self) end
  loop.soon(answer_or_close, self)
end

---@param self plumage.PollingLink
local function end_probe(self)
  if self.timer then loop.cancel(self.timer) end
  self.candidate, self.probed, self.timer = nil, nil, nil
end

---@param self plumage.PollingLink
local function stop_lingering(self)
  self.lingering[self.session.id] = nil
  end_probe(self)
end

---@param reason string
function PollingLink:close(reason)
  if self.candidate then self.candidate:close(reason) end
  -- A client handles CLOSE before the packets that come with it. So a client that the server disconnects gets no CLOSE,
  -- or it would miss the disconnect packet.
  if reason ~= "server closed" then return answer(self, reason == "client closed" and NOOP or CLOSE) end
  if self.poll then return answer(self, NOOP) end
  -- The link lingers for the client's next poll. Without the disconnect packet, the client would assume a network fault
  -- and reconnect.
  self.timer = loop.after(LINGER_SECONDS, function() stop_lingering(self) end)
  self.lingering[self.session.id] = self
end

---@param self plumage.PollingLink
---@param req plumage.Request
local function hold(self, req)
  local session, res = self.session, req.res
  self.poll = res
  if session.closed then
    stop_lingering(self)
    return answer(self, NOOP)
  end
  answer(self)
  if not self.poll then return end
  req:on_abort(function(reason)
    if self.poll == res then session:close(reason == "closing" and "server stopped" or "link broken") end
  end)
  -- A client cannot finish its upgrade while a GET is waiting.
  if self.probed then loop.after(RELEASE_SECONDS, function() answer(self, self.poll == res and NOOP or nil) end) end
end

---The stock client keeps a POST within max_payload, unless one message is larger, which it sends alone.
---@param self plumage.PollingLink
---@param req plumage.Request
---@return string? refusal
local function receive_too_large(self, req)
  local session, body = self.session, request.body_start(req) or req.raw_body
  local limit, name =
    session.settings.max_payload, --[[@as integer]]
    "max_payload"
  if request.body_start(req) and limits.most_to_read(req.app) < limit then
    limit, name = limits.most_to_read(req.app), "max_body_size"
  end
  if body:find(SEPARATOR, 1, true) then
    session:close "too large"
  else
    session:receive_too_large(body, limit, name)
  end
  if session.closed then
    return limits.body_too_large(limit --[[@as integer]], name).message
  end
  reply(req.res, "ok")
end

---@param req plumage.Request
---@return string? refusal
function PollingLink:serve(req)
  local session = self.session
  if req.method == "GET" and not self.poll then return hold(self, req) end
  if req.method ~= "POST" or self.is_reading then
    session:close "malformed request"
    return "request"
  end
  if request.body_start(req) or #req.raw_body > session.settings.max_payload then
    return receive_too_large(self, req)
  end
  self.is_reading = true
  for text in (req.raw_body .. SEPARATOR):gmatch "([^\30]*)\30" do
    if session.closed then break end
    session:receive(text)
    task.give_way()
  end
  self.is_reading = false
  reply(req.res, "ok")
end

---Runs Engine.IO's upgrade probe on a WebSocket, and moves the session to it when the client confirms.
---@param candidate plumage.WebSocketLink
---@param req plumage.Request
function PollingLink:probe(candidate, req)
  local session = self.session
  if self.candidate or session.closed then
    return candidate:accept(req) and candidate:close "malformed request" or nil
  end
  self.candidate = candidate
  self.timer = loop.after(UPGRADE_SECONDS, function() candidate:close "upgrade timeout" end)
  candidate.receiver = {
    receive = function(_, text)
      if text == PROBE then
        self.probed = true
        candidate:write { PROBED }
        answer(self, NOOP)
      elseif text == UPGRADE and self.probed then
        end_probe(self)
        answer(self, NOOP)
        candidate:carry()
      else
        candidate:close "malformed packet"
      end
    end,
    receive_binary = function() candidate:close "malformed packet" end,
    receive_too_large = function() candidate:close "too large" end,
    close = function() end_probe(self) end,
  }
  if candidate:accept(req) then candidate:on_ready() end
end

return PollingLink
