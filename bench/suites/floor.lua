-- What nginx itself costs: the REST app beside the same nginx with a Lua handler that sends one fixed record.
local rest = require "bench.rest.servers"
local servers = require "bench.servers"

local BARE = [[
local RECORD = '{"_id":"m42","read":false,"room":"r42","score":2367,"tags":["a","b"],"text":"Message number 42"}'
return function()
  ngx.req.discard_body()
  ngx.status = ngx.req.get_method() == "POST" and 201 or 200
  ngx.header["Content-Type"], ngx.header["Content-Length"] = "application/json", #RECORD
  ngx.print(RECORD)
end]]

local function call_bare(conf)
  return (conf:gsub('require%("plumage.nginx"%).serve%(require "app"%)', 'require "app" ()'))
end

return function(harness)
  local bare, list = servers.nginx(harness, "bare nginx", BARE, call_bare), rest.list(harness)
  bare.peer = true
  local contenders = { bare, list[#list] }
  for _, server in ipairs(contenders) do
    function server.run()
      return rest.with(harness, server, ":memory:", servers.on_one_core(), function(running)
        running:load("get", 1)
        local cpu = running:cpu_microseconds()
        local requests = running:load("get", 2).requests
        return {
          cpu = (running:cpu_microseconds() - cpu) / requests,
          memory = running:peak_megabytes(),
          start = running.start_milliseconds,
          answer = running.client:get("/messages/m42").json,
        }
      end)
    end
  end
  harness.compare(contenders, {
    { key = "cpu", name = "REST get in nginx, CPU", unit = "µs" },
    { key = "memory", name = "peak memory of nginx", unit = "MB" },
    { key = "start", name = "start to first answer in nginx", unit = "ms" },
  })
end
