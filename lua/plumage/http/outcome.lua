-- Turns a finished service call into the answer to a REST request.
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local sending = require "plumage.http.sending"
local text = require "plumage.http.text"
local values = require "plumage.values"

local outcome = {}

---The results that JavaScript takes for false, and Feathers answers with 204.
outcome.EMPTY = { [values.null] = true, [false] = true, [0] = true, [""] = true }

---What the usual clients send in Accept, which needs no negotiating.
outcome.TAKES_JSON = { ["*/*"] = true, ["application/json"] = true, ["application/json, text/plain, */*"] = true }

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
function outcome.keep(res, context, method)
  local result = calls.response(context)
  res.hook, res.data = context, result
  res.status_code = (result == nil or outcome.EMPTY[result]) and 204 or method == "create" and 201 or 200
  if context.http and next(context.http) then apply_settings(res, context.http) end
end

---Whether there is data to send. It raises if the client would not take it as JSON.
---@param req plumage.Request
---@param res plumage.Response
---@return boolean
local function negotiate(req, res)
  local headers = sending.headers(res)
  if headers.vary then
    res:vary "Accept"
  else
    headers.vary = "Accept"
  end
  if res.data == nil then return false end
  if outcome.TAKES_JSON[req.headers.accept or "*/*"] or req:accepts "json" then return true end
  error(errors.NotAcceptable "This can only be sent as application/json")
end

---Sends `res.data` as `outcome.keep` set it, when its hidden fields have been removed already.
---@param req plumage.Request
---@param res plumage.Response
function outcome.send(req, res)
  if negotiate(req, res) then return sending.send_json(res, res.data) end
  res:finish()
end

---Sends data that middleware may have changed.
---@param req plumage.Request
---@param res plumage.Response
function outcome.format(req, res)
  if negotiate(req, res) then return res:json(res.data) end
  res:finish()
end

return outcome
