-- Turns a finished service call into the answer to a REST request.
local calls = require "plumage.service.calls"
local direct_json = require "plumage.service.direct_json"
local errors = require "plumage.errors"
local sending = require "plumage.http.sending"
local text = require "plumage.http.text"
local values = require "plumage.values"

local outcome = {}

---The results that JavaScript takes for false, and Feathers answers with 204.
local EMPTY = { [values.null] = true, [false] = true, [0] = true, [""] = true }

---What the usual clients send in Accept, which needs no negotiating.
local TAKES_JSON = { ["*/*"] = true, ["application/json"] = true, ["application/json, text/plain, */*"] = true }

---@param res plumage.Response
---@param settings table What hooks left in `context.http`.
local function apply_settings(res, settings)
  if settings.headers then res:set(settings.headers) end
  if settings.location then res:set("location", text.encode_url(settings.location)) end
  local redirects = settings.location or (settings.headers and settings.headers.Location)
  if settings.status or redirects then res:status(settings.status or 303) end
end

---Sets the response's data, status and headers.
---@param res plumage.Response
---@param context plumage.Context
---@param method string
---@return string? json The result, if the store has written it as JSON. `res.data` is then made on first use.
function outcome.keep(res, context, method)
  local json, settings = method == "find" and direct_json.of(context) or nil, context.http
  if json then
    res.hook, res.data, res.status_code = context, nil, 200
  else
    local result = calls.response(context)
    res.hook, res.data = context, result
    res.status_code = (result == nil or EMPTY[result]) and 204 or method == "create" and 201 or 200
  end
  if settings and next(settings) then apply_settings(res, settings) end
  return json
end

---Whether there is data to send. It raises if the client would not take it as JSON.
---@param req plumage.Request
---@param res plumage.Response
---@param data any
---@return boolean
local function negotiate(req, res, data)
  local headers = sending.headers(res)
  if not headers.vary then
    headers.vary = "Accept"
  elseif headers.vary == "Origin" then -- as CORS leaves it
    headers.vary = "Origin, Accept"
  else
    res:vary "Accept"
  end
  if data == nil then return false end
  if TAKES_JSON[req.headers.accept or "*/*"] or req:accepts "json" then return true end
  error(errors.NotAcceptable "This can only be sent as application/json")
end

---Sends `res.data` as `outcome.keep` set it, when its hidden fields have been removed already.
---@param req plumage.Request
---@param res plumage.Response
---@param json string? What `outcome.keep` returned.
function outcome.send(req, res, json)
  if not negotiate(req, res, json or res.data) then return res:finish() end
  if json then return sending.send_json_text(res, json) end
  return sending.send_json(res, res.data)
end

---Sends data that middleware may have changed.
---@param req plumage.Request
---@param res plumage.Response
function outcome.format(req, res)
  if negotiate(req, res, res.data) then return res:json(res.data) end
  res:finish()
end

return outcome
