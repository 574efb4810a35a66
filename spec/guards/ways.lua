-- Every way in which a client reaches a service. A new one is added here, and then meets every guard.
-- Each takes a host, a call ({ method, path, id, data, query }) and headers, and returns the error or nil, and the
-- result. `takes` tells which calls it can carry.
local plumage = require "plumage"
local querystring = require "plumage.querystring"
local websocket = require "spec.support.websocket"

local VERBS = { find = "GET", get = "GET", create = "POST", patch = "PATCH", remove = "DELETE" }

local function rest(host, call, headers)
  local id = call.id and call.id ~= plumage.null and "/" .. tostring(call.id) or ""
  local url = "/" .. call.path .. id .. (call.query and "?" .. querystring.stringify(call.query) or "")
  local response = host:request(VERBS[call.method], url, { json = call.data, headers = headers })
  if response.status >= 400 then return response.json end
  return nil, response.json
end

-- The app passes the request on to itself, so that `http.inject` runs in a task on each host.
local function injected(host, call, headers)
  local request = function(_, method, url, settings) return host:request(method, "/injected" .. url, settings) end
  return rest({ request = request }, call, headers)
end

local function socket(host, call, headers)
  local arguments = { call.method, call.path }
  for _, name in ipairs { "id", "data", "query" } do
    arguments[#arguments + 1] = call[name]
  end
  local client, refusal = websocket.connect(host, headers)
  if not client then return refusal end
  local err, result = client:call(require("plumage.compat").unpack(arguments))
  client:close()
  return err, result
end

local function graphql(host, call, headers)
  local data = { query = "query($call: JSON) { run(call: $call) }", variables = { call = call } }
  local err, result = rest(host, { method = "create", path = "graphql", data = data }, headers)
  if not err then return nil, result.run end
  if not err.errors then return err end -- its own guard has refused
  return { code = err.errors[1].extensions.code, message = err.errors[1].message, whole = err }
end

local function through(path)
  return function(host, call, headers)
    local err, result = rest(host, { method = "create", path = path, data = call }, headers)
    return err, result and result.found
  end
end

-- The `methods` list and a route's placeholders are for transports: server code names the service and method itself.
local function indirect(call) return not call.transport_only end
local function reads(call) return indirect(call) and call.method == "find" end

return {
  { name = "REST", send = rest },
  { name = "http.inject", send = injected },
  { name = "a socket", send = socket },
  { name = "GraphQL", send = graphql, takes = indirect },
  { name = "a hook's call", send = through "by-hook", takes = indirect },
  { name = "populate", send = through "by-populate", takes = reads },
  { name = "a loader", send = through "by-loader", takes = function(call) return reads(call) and not call.query end },
}
