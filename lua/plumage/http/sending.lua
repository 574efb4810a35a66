-- Sends a response: keeps its headers, encodes its body, and hands it to the backend.
local encode_reply = require "plumage.service.encode_reply"
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"
local request = require "plumage.http.request"
local verbs = require "plumage.http.verbs"

local sending = {}

---@class plumage.FilePart
---@field file plumage.File The backend closes it.
---@field offset integer
---@field length integer

---An encoder returns the body to send. A stream it can only change in place.
---@alias plumage.Encoder fun(res: plumage.Response, body: string|plumage.FilePart|plumage.Stream): any

local JSON_TYPE = "application/json; charset=utf-8"

---The fields of a new response.
---@return table
function sending.new_response()
  -- Each table has slots for the fields that REST sets later, as growing a table costs more than making it.
  local headers = { ["content-type"] = nil, vary = nil, ["access-control-allow-origin"] = nil }
  -- A response is simple until it has an encoder or an observer, is waited for, or is abandoned.
  return {
    req = nil,
    status_code = 200,
    finished = false,
    _headers = headers,
    _is_simple = true,
    data = nil,
    hook = nil,
  }
end

---The headers so far, by lower-case name. What is written here skips the checks of `res:set`.
---@param res plumage.Response
---@return table<string, any>
function sending.headers(res) return res._headers end

---Drops the headers and the encoder, so that another answer can be tried.
---@param res plumage.Response
function sending.reset(res)
  res._headers, res._encode = {}, nil
end

---Sets, or with nil removes, the function that the body passes through as it is sent.
---@param res plumage.Response
---@param encode plumage.Encoder?
function sending.set_encoder(res, encode)
  res._encode, res._is_simple = encode, false
end

---@param res plumage.Response
---@return boolean
function sending.has_encoder(res) return res._encode ~= nil end

---Notifies the signal when the response is finished, or begins as a stream.
---@param res plumage.Response
---@param signal plumage.Signal
function sending.on_finish(res, signal)
  res._on_finish, res._is_simple = signal, false
end

---Makes later attempts to answer do nothing. They raise no error, as a handler that meant to answer later is not at
---fault.
---@param res plumage.Response
function sending.abandon(res)
  res._is_abandoned, res._is_simple = true, false
end

---Calls the observer once, just before the end of the response is handed to the backend. It must not raise or wait.
---@param res plumage.Response
---@param observer fun(bytes: integer) It gets the size of the body.
function sending.observe(res, observer)
  res._observers, res._is_simple = res._observers or {}, false
  table.insert(res._observers, observer)
end

---@param res plumage.Response
---@param bytes? integer
local function mark_finished(res, bytes)
  if res.finished then origin.misuse("%s %s was answered twice", res.req.method, res.req.path) end
  if res._on_finish then res._on_finish:notify() end
  res.finished = true
  if not res._observers then return end
  for _, observer in ipairs(res._observers) do
    observer(bytes or 0)
  end
end

---@param res plumage.Response
---@param content string|plumage.FilePart
function sending.send(res, content)
  local status = res.status_code
  if res._is_simple and (status == 200 or status == 201) and not res.finished then
    res.finished = true
    return request.backend(res.req).answer(res.req, status, res._headers, content)
  end
  if res._is_abandoned then return end
  if status ~= 200 then status = res:status(status).status_code end
  if status == 405 and not res._headers.allow then res._headers.allow = verbs.allowed(res.req, res.req.method) end
  if status == 204 or status == 205 or status == 304 then
    if type(content) ~= "string" then content.file:close() end
    content, res._headers["content-type"] = "", nil
  elseif res._encode then
    content = res:_encode(content)
    if res._is_abandoned then return end -- encoding may wait
  end
  mark_finished(res, type(content) == "string" and #content or content.length)
  request.backend(res.req).answer(res.req, res.status_code, res._headers, content)
end

---@param res plumage.Response
---@param json string
function sending.send_json_text(res, json)
  local headers = res._headers
  if not headers["content-type"] then headers["content-type"] = JSON_TYPE end
  return sending.send(res, json)
end

---@param res plumage.Response
---@param value any Without hidden fields.
function sending.send_json(res, value)
  local ok, json = pcall(encode_reply, value)
  if not ok then origin.misuse("The response cannot be written as JSON: %s", errors.convert(json).message) end
  return sending.send_json_text(res, json)
end

---Shows a stream to the encoder, before its headers go out.
---@param res plumage.Response
---@param stream plumage.Stream
---@param refuse fun(res: plumage.Response) Called if something sends a whole answer afterwards.
---@return boolean begun False if the response is abandoned.
function sending.begin_stream(res, stream, refuse)
  if res._is_abandoned then return false end
  if res.finished then origin.misuse("%s %s was answered twice", res.req.method, res.req.path) end
  if res._encode then res:_encode(stream) end
  sending.set_encoder(res, refuse)
  if res._on_finish then res._on_finish:notify() end
  return true
end

---Finishes a response and sends nothing: after a stream, or when a handler has taken nginx's connection over.
---@param res plumage.Response
---@param bytes? integer How many were sent.
function sending.detach(res, bytes) mark_finished(res, bytes) end

---On the built-in server: sends 101 with the headers set so far. Returns nil if the client left first.
---@param res plumage.Response
---@return plumage.UpgradedSocket?
function sending.upgrade(res)
  local upgrade = assert(request.backend(res.req).upgrade, "this backend has no upgrade")
  mark_finished(res)
  return upgrade(res.req, res._headers)
end

return sending
