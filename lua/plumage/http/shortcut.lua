-- A fast path for a GET of a service that no middleware would see. It skips `req`, `res` and the pipeline, which cost
-- more than the call itself. If the answer turns out not to be plain JSON, the request joins the pipeline at REST's
-- layer.
local calls = require "plumage.service.calls"
local has_authentication = require("plumage.auth.lookup").is_set_up
local layers_of = require("plumage.http.router").layers_of
local middleware_of = require("plumage.http.app").middleware_of
local encode_reply = require "plumage.service.encode_reply"
local origin = require "plumage.errors.origin"
local outcome = require "plumage.http.outcome"
local new_params = require("plumage.http.params").new
local registrations = require "plumage.service.registrations"
local roles = require("plumage.http.roles").of
local routes = require "plumage.service.routes"
local sending = require "plumage.http.sending"
local text = require "plumage.http.text"

local shortcut = {}

---All that a backend needs of a request. It has eight fields, as a ninth would double its size.
---@class plumage.ShortRequest
---@field app plumage.HttpApp
---@field url string
---@field remote_address string
---@field _backend plumage.HttpBackend
---@field _exchange any
---@field _service plumage.RegisteredService
---@field _id? string
---@field _params plumage.Params

local EMPTY, TAKES_JSON = outcome.EMPTY, outcome.TAKES_JSON
local lookup, run, response = routes.lookup, calls.run, calls.response

local HEADERS = { ["content-type"] = sending.JSON_TYPE, vary = "Accept" }

---Whether a GET of this path would reach REST without passing any middleware that acts on it.
---@param layers plumage.HttpLayer[]
---@param path string
---@return boolean
local function reaches_rest(layers, path)
  for place = 1, #layers do
    local layer = layers[place]
    local role = roles[layer.handle]
    if role == "rest" then return not layer.match end
    if not (role == "parser" or layer.takes_error or (layer.method or "GET") ~= "GET") then
      if not layer.match then return false end
      local ok, params = pcall(layer.match, path)
      if not ok or params then return false end
    end
  end
  return false
end

---@param app plumage.HttpApp
---@param query string?
---@return table? query Nil where the pipeline has more to do, such as to refuse it.
local function parse(app, query)
  if not query then return {} end
  if app.settings["query parser"] ~= nil then return nil end
  local ok, parsed = pcall(text.parse_query, app, query)
  return ok and parsed or nil
end

---The call that a GET with no body stands for, if it can take the shortcut.
---@param app plumage.HttpApp
---@param path string In its normal form, with no escapes.
---@param query_string string?
---@param headers table<string, string>
---@return plumage.RegisteredService? service
---@return string? id
---@return plumage.Params? params
function shortcut.find(app, path, query_string, headers)
  if has_authentication(app) or not reaches_rest(layers_of(app), path) then return nil end
  if headers["x-service-method"] or not TAKES_JSON[headers.accept or "*/*"] then return nil end
  local service, route, id = lookup(app, path)
  if not service or middleware_of(app, service) then return nil end
  if not registrations.exposes(service, id and "get" or "find") then return nil end
  local query = parse(app, query_string)
  if query then return service, id, new_params(headers, query, route or {}) end
end

---@param context plumage.Context
---@return string? json
local function plain_answer(context)
  local result, http = response(context), context.http
  if result == nil or EMPTY[result] or (http and next(http)) then return nil end
  return encode_reply(result)
end

---The app's layers from REST onward, with REST's layer replaced by one that only sends the outcome of the call.
---@param layers plumage.HttpLayer[]
---@param succeeded boolean
---@param context_or_error any
---@return plumage.HttpLayer[]
local function remaining(layers, succeeded, context_or_error)
  local function conclude(req, res)
    if not succeeded then error(context_or_error, 0) end
    outcome.keep(res, context_or_error, "get")
    outcome.send(req, res)
  end
  local kept = {}
  for _, layer in ipairs(layers) do
    if kept[1] then
      kept[#kept + 1] = layer
    elseif roles[layer.handle] == "rest" then
      kept[1] = { handle = conclude }
    end
  end
  return kept
end

---Makes the call that `find` found, and answers it if that is simple.
---@param req plumage.ShortRequest
---@return plumage.HttpLayer[]? layers The layers that are left to run, if it has not answered.
function shortcut.run(req)
  local id = req._id
  local succeeded, context = xpcall(run, origin.trace, req._service, id and "get" or "find", req._params, id, nil, {})
  if succeeded then
    local encoded, json = pcall(plain_answer, context)
    if encoded and json then
      req._backend.answer(req --[[@as plumage.Request]], 200, HEADERS, json)
      return nil
    end
  end
  return remaining(layers_of(req.app), succeeded, context)
end

return shortcut
