-- client.service: a service of a Feathers or Plumage server, called over REST.
local bad_request = require "plumage.errors.bad_request"
local errors = require "plumage.errors"
local headers = require "plumage.client.headers"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local request = require "plumage.client.request"
local service_url = require "plumage.client.service_url"
local transfer = require "plumage.client.transfer"
local values = require "plumage.values"

---@class plumage.RemoteServiceOptions
---@field methods? string[] The names of its custom methods.
---@field id? string The name of its records' id, for hooks that ask.
---@field events? string[] Events that your own code emits on it.
---@field headers? table<string, string>|fun(params: plumage.Params): table<string, string>? Sent with each call.
---@field timeout? number
---@field max_size? integer
---@field ca_file? string

local OPTIONS = {
  methods = "table",
  id = "string",
  events = "table",
  headers = "table|function",
  timeout = "number",
  max_size = "count",
  ca_file = "string",
}

local VERBS = { find = "GET", get = "GET", create = "POST", update = "PUT", patch = "PATCH", remove = "DELETE" }

---@param settings plumage.RemoteServiceOptions
---@param method string
---@param params plumage.Params
---@return table<string, string>
local function headers_for(settings, method, params)
  local own = settings.headers
  if type(own) == "function" then own = own(params) end
  options.check_type("What the headers function of client.service returns", own, "table|nil")
  local sent = headers.merge({ accept = "application/json" }, own --[[@as table?]])
  -- The headers of a request to this app, which always name a host, hold its client's credentials for this app alone.
  if params.headers and not params.provider and not params.headers.host then headers.merge(sent, params.headers) end
  sent["x-service-method"] = not VERBS[method] and method or nil
  return sent
end

---The result in an answer. It raises the server's error, or one for an answer that is not a service's.
---@param response plumage.ClientResponse
---@param server string
---@return any
local function result_of(response, server)
  local status, value = response.status, response.json
  if status < 300 and (value ~= nil or response.body == "") then return value end
  if status >= 400 and type(value) == "table" and type(value.name) == "string" and value.code == status then
    error(errors.convert(value))
  end
  local class = status >= 400 and errors[status] or errors.BadGateway
  transfer.fail(class, "%s answered with status %d, and not as a service does", server, status)
end

---Makes a service whose methods call the one at this URL.
---@param url string
---@param settings? plumage.RemoteServiceOptions
---@return table
return function(url, settings)
  local server = transfer.check_url("client.service", url, "http")
  if url:find "[?#]" then options.fail "The url of client.service cannot have a query or a fragment" end
  settings = options.check("client.service", settings, OPTIONS)
  transfer.check_timeout("client.service", settings.timeout)
  local base = url:gsub("/+$", "")
  ---@type table<string, any>
  local service = { id = settings.id, events = settings.events, options = settings }

  ---@param method string
  local function add(method)
    local signature = methods.SIGNATURES[method] or "data"
    local takes_id, takes_data = signature:find "id", signature:find "data"
    service[method] = function(self, ...)
      if type(self) ~= "table" or not self[method] then options.needs_colon("service", method) end
      local id, data, params = ...
      if not takes_id then
        id, data, params = nil, ...
      end
      if not takes_data then
        data, params = nil, data
      end
      params = params or {}
      options.check_type("params", params, "table")
      options.check_type("params.query", params.query, "table|nil")
      if takes_id and (id == nil or (id == values.null and method == "get")) then
        bad_request("An id must be provided to the '%s' method", method)
      end
      if id == values.null then id = nil end
      local response = request {
        url = service_url(base, id, params),
        method = VERBS[method] or "POST",
        headers = headers_for(settings, method, params),
        json = data,
        timeout = settings.timeout,
        max_size = settings.max_size,
        ca_file = settings.ca_file,
        max_redirects = 0,
      }
      return result_of(response, server)
    end
    service["_" .. method] = service[method]
  end

  for _, names in ipairs { methods.STANDARD, settings.methods } do
    for _, method in ipairs(names) do
      options.check_type("The name of a method", method, "string")
      add(method)
    end
  end
  return service
end
