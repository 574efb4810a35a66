local client = require "spec.support.client"
local hosts = require "spec.support.hosts"
local http = require "plumage.http"
local plumage = require "plumage"
local system = require "spec.support.system"

local function read_chunk(connection)
  local size = tonumber(connection:read "*l" or "", 16)
  return size and connection:read(size + 2):sub(1, size)
end

-- A connection on which the head of the answer has been read.
local function begin(server, path)
  local connection = server:connect()
  assert.equal(200, connection:request("GET", path):response(true).status)
  return connection
end

describe("res:write", function()
  hosts.each("spec/http/apps/streams.lua", function(host)
    local function curl_status(option, path)
      return select(2, system.run(("curl -m 30 %s %s%s"):format(option, host.url, path)))
    end

    local function await_note(id, field)
      system.wait_until(function() return host:get("/notes/" .. id).json[field] end, "the handler to note " .. field)
      return host:get("/notes/" .. id).json
    end

    -- libmicrohttpd tends its oldest connection in every run, which would hide a stream that it had forgotten.
    local oldest
    lazy_setup(function() oldest = host:connect() end)
    lazy_teardown(function() oldest:close() end)

    it("sends chunks, and keeps the connection for the next request", function()
      local connection = host:connect()
      for _ = 1, 2 do
        local response = connection:request("GET", "/pieces?status=201"):response()
        assert.same({ 201, "one,two,three" }, { response.status, response.body })
        assert.same({ "chunked", "pieces" }, { response.headers["transfer-encoding"], response.headers["x-kind"] })
      end
      connection:close()
    end)

    it("sends a cursor's records in order, plain or compressed", function()
      local lines = {}
      for line in host:get("/records?count=20000").body:gmatch "[^\n]*\n" do
        lines[#lines + 1] = line
        assert(line:find('"record ' .. #lines .. '"', 1, true), line)
      end
      assert.equal(20000, #lines)
      for _, coding in ipairs { "gzip", "deflate" } do
        local command = "curl -sS --compressed -H 'Accept-Encoding: %s' -w '%%header{content-encoding}' '%s'"
        local output = system.check(command:format(coding, host.url .. "/records?count=20000"))
        assert(output == table.concat(lines) .. coding, coding)
      end
    end)

    it("sends HTTP/1.0 no chunks, and does not hold its answer back", function()
      assert.equal("one,two,three", system.check("curl -sS -m 30 --raw --http1.0 " .. host.url .. "/pieces"))
      local connection = host:connect():send "GET /ticks?id=old HTTP/1.0\r\n\r\n"
      assert.is_nil(connection:response(true).headers["transfer-encoding"])
      assert.equal("data: tick", connection:read "*l")
      connection:close()
    end)

    it("sends no body for HEAD, 204 or 304, and ends the handler", function()
      local connection = host:connect():request("HEAD", "/endless?id=head", { headers = { connection = "close" } })
      local head = connection:response(true)
      assert.same({ 200 }, { head.status, head.headers["content-length"], (connection:read(1)) })
      assert.is_true(await_note("head", "error").writes < 100)
      for _, status in ipairs { 204, 304 } do
        connection = host:connect():request("GET", "/pieces?status=" .. status, { headers = { connection = "close" } })
        assert.same({ status }, { connection:response().status, (connection:read(1)) })
      end
    end)

    it("waits for a reader that stalls, and stops the handler when it leaves", function()
      local connection, writes = begin(host, "/endless?id=slow"), -1
      system.wait_until(function()
        local before = writes
        writes = host:get("/notes/slow").json.writes
        return writes == before
      end, "the writes to stop")
      assert.is_true(writes < 64 * 1024) -- KiB; the kernel's buffers take some
      connection:read((writes + 1000) * 1024)
      assert.is_true(host:get("/notes/slow").json.writes > writes)
      connection:close()
      local note = await_note("slow", "error")
      assert.is_false(note.last)
      assert.matches("The reader of the stream is gone", note.error)
    end)

    it("returns false when a reader leaves between writes", function()
      begin(host, "/ticks?id=ticks"):close()
      assert.equal("hangup", await_note("ticks", "ended").ended)
    end)

    it("takes writes from other requests and tasks", function()
      local events = begin(host, "/events?id=events")
      host:post("/messages", { json = { text = "hello" } })
      assert.equal("data: hello\n\n", read_chunk(events))
      events:close()
      assert.equal("hangup", await_note("events", "ended").ended)

      local held = host:connect():request("GET", "/held?id=held")
      await_note("held", "writes")
      host:post "/release"
      assert.equal("from another request", held:response().body)
      held:close()
      assert.equal(200 * 1024, #host:get("/spawned").body)
    end)

    it("drops a reader that is far behind, rather than make another client wait", function()
      local stalled = begin(host, "/events?id=stalled")
      for _ = 1, 40 do
        assert.equal(201, host:post("/messages", { json = { text = "x", times = 1024 * 1024 } }).status)
      end
      assert.equal("hangup", await_note("stalled", "ended").ended)
      assert.matches("The reader of /events is over %d+ bytes behind", host:log())
      stalled:close()
    end)

    it("breaks the connection after an error, so that the answer is not taken for whole", function()
      for path in ("/fails/raise /fails/pass /fails/json /fails/header /fails/table /handled"):gmatch "%S+" do
        local connection = begin(host, path)
        assert.same({ "begun" }, { read_chunk(connection), (read_chunk(connection)) }, path)
        connection:close()
      end
      assert.equal(18, curl_status("--compressed", "/fails/raise")) -- a partial file
      if host.name == "built-in" then assert.equal(56, curl_status("--http1.0", "/fails/raise")) end -- a reset
      assert.matches("the export broke", host:log())
      assert.matches("streams.lua:%d+: [^\n]*GET /fails/header has sent its headers", host:log())
      assert.matches("res:write takes a string, not a table", host:log())
      assert.not_matches("reader of the stream is gone", host:log())
    end)

    if host.name ~= "nginx" then return end

    it("ends an event stream properly at a reload", function()
      local events = begin(host, "/events?id=reload")
      system.check("kill -HUP " .. host.pid)
      assert.equal("", read_chunk(events))
      events:close()
    end)
  end)

  it("streams to http.inject, and tells the access log once how much went out", function()
    local app, sizes = http(), {}
    app:get("/", function(req, res)
      require("plumage.http.sending").observe(res, function(bytes) table.insert(sizes, bytes) end)
      res:write "some"
      if req.query.fail then error(require("plumage.errors").Conflict "No more") end
      res:finish " more"
    end)
    local whole, broken = http.inject(app), http.inject(app, { url = "/?fail=yes" })
    plumage.sleep(0)
    assert.same({ "some more", "some", true }, { whole.body, broken.body, broken.incomplete, whole.incomplete })
    assert.same({ 9, 4 }, sizes)
  end)

  describe("on a built-in server", function()
    local server, outcome

    local function serve(settings, handler)
      outcome = nil
      server = http():get("/", function(...) outcome = handler(...) end):listen(settings)
      return begin(client.new(server.port), "/")
    end

    local function flood(req, res)
      while res:write(("x"):rep(100000)) do -- luacheck: ignore 542
      end
      return req.aborted
    end

    local function await_outcome()
      while not outcome do
        assert(plumage.poll(1) or outcome)
      end
      return outcome
    end

    after_each(function() server:close { timeout = 0 } end)

    it("drops a reader that takes nothing for idle_timeout, but not one that waits for a write", function()
      local quiet = serve({ idle_timeout = 1 }, function(req, res)
        if req.query.flood then return flood(req, res) end
        res:flush_headers()
        repeat
          plumage.sleep(0.1)
        until outcome
        res:finish "late"
        return outcome
      end)
      local stalled = begin(client.new(server.port), "/?flood=yes")
      assert.equal("hangup", await_outcome())
      assert.equal("late", read_chunk(quiet))
      quiet:close()
      stalled:close()
    end)

    it("lets a stream finish when it closes", function()
      local connection = serve({}, function(req, res)
        while not req.aborted do
          res:flush_headers()
          plumage.sleep(0.01)
        end
        res:write "the rest"
        res:finish()
      end)
      server:close()
      assert.same({ "the rest", "" }, { read_chunk(connection), read_chunk(connection) })
    end)

    it("ends an event stream at once when it closes", function()
      local connection = serve({}, function(_, res) res:type("text/event-stream"):flush_headers() end)
      server:close { timeout = 600 }
      assert.equal("", read_chunk(connection))
    end)

    it("ends the handler of a stream that is still going at the timeout", function()
      local connection = serve({}, flood)
      server:close { timeout = 0.05 }
      assert.equal("closing", await_outcome())
      connection:close()
    end)
  end)
end)
