-- http.access_log, http.health and http.metrics.
local expect = require "spec.support.expect"
local hosts = require "spec.support.hosts"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"
local websocket = require "spec.support.websocket"

local APP, TOKEN = "spec/http/apps/observed.lua", "eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2lnbmF0dXJl"

local function with_dict(conf)
  return (conf:gsub("  server {", "lua_shared_dict plumage_metrics 1m;\n%0"):gsub("(listen [%d.:]+);", "%1 reuseport;"))
end

local function entry_of(host, response)
  return json.decode(assert(host:log():match('{[^\n]*"id":"' .. response.headers["x-request-id"] .. '"[^\n]*')))
end

local function samples_of(host)
  local samples = {}
  for series, value in host:get("/metrics").body:gmatch "%f[^\n]([^#\n][^\n]*) (%S+)" do
    samples[series] = tonumber(value)
  end
  return samples
end

local function calls(service, method, transport, status)
  local series = 'plumage_service_calls_total{method="%s",service="%s",transport="%s",status="%s"}'
  return series:format(method, service, transport, status)
end

describe("a running app", function()
  hosts.each(APP, function(host)
    describe("with http.access_log", function()
      it("logs a line for each request, with the id that the client gets", function()
        local response = host:get("/early/7", { headers = { ["user-agent"] = "spec" } })
        local entry = entry_of(host, response)
        assert.is_true(entry.ms >= 0 and plumage.date(entry.time) <= plumage.date())
        entry.ms, entry.time, entry.id = nil, nil, nil
        local expected = { ip = "127.0.0.1", method = "GET", path = "/early/7", status = 200, user_agent = "spec" }
        expected.bytes = #response.body
        assert.same(expected, entry)
        assert.equal(414, entry_of(host, host:get("/" .. ("a"):rep(5000))).status)
        assert.is_nil(host:log():find(host:get("/health").headers["x-request-id"], 1, true))
      end)

      it("keeps a proxy's id only if it is well formed", function()
        local function id_for(id)
          return host:get("/live", { headers = { ["x-request-id"] = id } }).headers["x-request-id"]
        end
        assert.equal("from-proxy_1", id_for "from-proxy_1")
        for _, id in ipairs { 'a"b', "a b", ("a"):rep(65), "é" } do
          assert.matches("^" .. ("%x"):rep(24) .. "$", id_for(id))
        end
      end)

      it("puts the id on tracebacks, also those of a task that the request spawned", function()
        for path, message in pairs { ["/broken/1"] = "in a service", ["/spawn"] = "in a task" } do
          local line = ("%s (request %s)\nstack traceback"):format(message, host:get(path).headers["x-request-id"])
          system.wait_until(function() return host:log():find(line, 1, true) end, line)
        end
      end)

      it("writes neither a client's line breaks nor its tokens", function()
        local headers = { ["user-agent"] = '"}\27[0m\226\128\168\255', authorization = "Bearer secret" }
        local entry = entry_of(host, host:get("/early/a%0Ab%22?access_token=secret", { headers = headers }))
        assert.equal("/early/a%0Ab%22", entry.path)
        assert.equal('"}%1B[0m%E2%80%A8%FF', entry.user_agent)
        assert.equal("/early/[token]", entry_of(host, host:get("/early/" .. TOKEN)).path)
        assert.not_matches("secret", host:log())
        host:get("/broken/" .. TOKEN)
        assert.matches("GET /broken/[token]: ", host:log(), 1, true)
      end)
    end)

    describe("with http.health", function()
      after_each(function() host:post "/state/well" end)

      it("is 200 while every check passes, and otherwise 503, with the cause in the log alone", function()
        assert.same({ status = "ok", checks = { db = "ok", mail = "ok" } }, host:get("/health").json)
        assert.equal(404, host:post("/health").status)
        for _, state in ipairs { "raising", "false", "refusing" } do
          host:post("/state/" .. state)
          local response = host:get "/health"
          assert.same({ 503, "no-store" }, { response.status, response.headers["cache-control"] })
          assert.same({ status = "failing", checks = { db = "ok", mail = "failing" } }, response.json)
        end
        assert.equal(200, host:get("/live").status)
        assert.equal(1, select(2, host:log():gsub("The health check 'mail' failed", "")))
        assert.matches("the secret cause", host:log())
      end)

      it("fails a check that hangs, and does not start it again meanwhile", function()
        local before = host:post("/state/stuck").json.attempts
        local first, second = host:connect():request("GET", "/health"), host:connect():request("GET", "/health")
        assert.same({ 503, 503 }, { first:response().status, second:response().status })
        assert.equal(before + 1, host:post("/state/well").json.attempts)
        first:close()
        second:close()
      end)
    end)
  end, { edit_conf = with_dict })

  hosts.each(APP, function(host)
    describe("with http.metrics", function()
      it("counts calls by service, method, transport and status, among all workers", function()
        local workers, count = {}, 0
        repeat
          local connection = host:connect()
          workers[connection:request("GET", "/worker"):response().json[1]] = true
          connection:request("GET", "/early/" .. count):response()
          connection:close()
          count = count + 1
        until count >= 5 and (host.name ~= "nginx" or next(workers, (next(workers))))
        local socket = websocket.connect(host)
        socket:call("create", "notes", {})
        socket:close()
        host:get "/notes/absent"
        host:get "/broken/1"
        host:patch("/notes/1", { json = { ["$inc"] = { n = 1 } } })
        local samples = samples_of(host)
        assert.equal(count, samples[calls("early", "get", "rest", "ok")])
        assert.equal(1, samples[calls("notes", "create", "socketio", "ok")])
        assert.equal(1, samples[calls("notes", "get", "rest", 404)])
        assert.equal(1, samples[calls("broken", "get", "rest", 500)])
        assert.equal(1, samples[calls("notes", "patch", "rest", 400)], "a guard's refusal counts")
        local duration = 'plumage_service_call_duration_seconds_%s{method="get",service="early",transport="rest"%s}'
        assert.equal(count, samples[duration:format("count", "")])
        assert.equal(count, samples[duration:format("bucket", ',le="+Inf"')])
        assert.is_true(samples[duration:format("sum", "")] > 0)
        assert.equal(2 * count, samples['plumage_http_requests_total{method="GET",status="200"}'])
      end)

      it("lets no client add a series", function()
        local function series_after(word)
          host:get("/" .. word)
          host:request(word:upper(), "/notes")
          host:get("/odd%22name%5C/" .. word)
          host:delete("/broken/" .. 1000 + #word)
          local names = {}
          for series in pairs(samples_of(host)) do
            names[series] = true
          end
          return names
        end
        local before = series_after "one"
        assert.is_true(before[calls('odd\\"name\\\\/:owner', "find", "rest", "ok")])
        assert.same(before, series_after "other")
      end)

      it("passes promtool", function()
        local response = host:get "/metrics"
        assert.equal("text/plain; version=0.0.4; charset=utf-8", response.headers["content-type"])
        local path = system.write(host.folder .. "/metrics", response.body)
        assert.equal("", system.check(".cache/bin/promtool check metrics <" .. path))
      end)
    end)
  end, { edit_conf = with_dict, workers = 3 })

  it("refuses misuse of the three", function()
    expect.raises("BadRequest", "did you mean 'write'", http.access_log, { writer = print })
    expect.raises("BadRequest", "must be a function or a database", http.health, { checks = { db = "notes.db" } })
    local app = http(plumage.app())
    expect.raises("BadRequest", "give it to app:configure", app.use, app, http.metrics())
  end)
end)
