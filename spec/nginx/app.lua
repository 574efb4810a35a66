-- What only nginx has: timers, cosockets, phases, and threads that it kills.
local core = require "plumage.core"
local http = require "plumage.http"
local plumage = require "plumage"
local sending = require "plumage.http.sending"
local task = require "plumage.task"

local db = plumage.open(os.getenv "DATABASE", { lock_timeout = 0.5 })
local app = http(plumage.app())

-- The service "echo" never waits, so its requests overlap only if their answers are held back.
local echoing, most_echoing = 0, 0
app:use("/echo", function(_, _, next)
  echoing = echoing + 1
  most_echoing = math.max(most_echoing, echoing)
  next()
  echoing = echoing - 1
end)

app:get("/block", function(_, res)
  os.execute "sleep 0.01"
  res:json { echoing = echoing, most = most_echoing, step_multiplier = collectgarbage("setstepmul", 400) }
end)

app:configure(http.rest())
app:use("echo", { get = function(_, id) return { id = id } end })
app:use("items", plumage.service { model = db:collection "items" })

local items, ticks = app:service "items", 0
if not db:collection("items"):find_one { _id = "seed" } then items:create { _id = "seed" } end
plumage.sleep(0.001)

app:use("ticks", {
  setup = function()
    plumage.spawn(function()
      while not ngx.worker.exiting() do
        plumage.sleep(0.01)
        ticks = ticks + 1
      end
    end)
  end,
  find = function() return { ticks = ticks, worker = ngx.worker.pid() } end,
})

app:use("relayed", { get = function() return {} end })
app:service("relayed"):hooks {
  after = function(context)
    ngx.sleep(0.001)
    local socket = ngx.socket.tcp()
    assert(socket:connect("127.0.0.1", tonumber(ngx.var.server_port)))
    socket:send(("GET /items/%s HTTP/1.0\r\n\r\n"):format(context.id))
    context.result.line = socket:receive()
    socket:close()
  end,
}

app:post("/timer", function(_, res)
  ngx.timer.at(0, function() items:create { _id = "from a timer" } end)
  res:finish()
end)

app:post("/spilled", function(req, res) res:json { on_disk = ngx.req.get_body_file() ~= nil, size = #req.raw_body } end)

app:all("/length", function(req, res) res:json { version = ngx.req.http_version(), size = #req.raw_body } end)

local killed = setmetatable({}, { __mode = "v" })

app:post("/killed", function(req)
  killed.request = req
  db:transaction(function()
    items:create { _id = "never" }
    ngx.exit(410)
  end)
end)

-- Stops the collector when it has found the killed thread, but has run no finalizer yet.
app:post("/half-collected", function(_, res)
  while killed.request do
    collectgarbage "step"
  end
  collectgarbage "stop"
  res:finish()
end)

-- Another handle holds up a write until three more have joined it. Then nginx kills the thread of the first.
local acknowledged = 0
app:post("/killed-leader", function()
  local function increment()
    items:patch("seed", { ["$inc"] = { n = 1 } })
    acknowledged = acknowledged + 1
  end
  plumage.open(os.getenv "DATABASE"):transaction(function()
    plumage.spawn(items.create, items, {})
    for _ = 1, 3 do
      ngx.timer.at(0, increment)
    end
    ngx.sleep(0.02)
  end)
  ngx.exit(410)
end)

app:post("/among-reads", function(_, res)
  local tasks, seen = {}, {}
  for index = 1, 8 do
    tasks[index] = plumage.spawn(function()
      for _ = 1, 10 do
        local n = items:patch("seed", { ["$inc"] = { n = 1 } }).n
        seen[n] = true
        for _ = 1, 30 do
          assert(items:get("seed").n >= n)
        end
      end
    end)
  end
  for _, running in ipairs(tasks) do
    running:wait()
  end
  res:json { #seen, items:get("seed").n }
end)

app:post("/many-jobs", function(_, res)
  local spawn, threads = ngx.thread.spawn, 0
  rawset(ngx.thread, "spawn", function(...)
    threads = threads + 1
    return spawn(...)
  end)
  for _ = 1, 100 do
    task.await_job(select(2, core.write_group()), task.signal())
  end
  rawset(ngx.thread, "spawn", spawn)
  res:json { threads = threads }
end)

app:get("/thread-modules", function(_, res)
  items:create {}
  res:json { select(2, ngx.run_worker_thread("plumage", "spec.nginx.loaded", "plumage_modules")) }
end)

app:get("/acknowledged", function(_, res) res:json(acknowledged) end)

app:get("/reload-in-a-job", function(req, res)
  local slow = { ["$where"] = "sleep(1000) || true" }
  os.execute("(sleep 0.2; kill -HUP " .. tonumber(req.query.master) .. ") &")
  local during = db:collection("items"):count_documents(slow)
  while not ngx.worker.exiting() do
    ngx.sleep(0.01)
  end
  ngx.sleep(0.6) -- so that nothing is left of the first job's hold on the worker
  res:json { during = during, after = db:collection("items"):count_documents(slow) }
end)

app:get("/hold", function() end)

app:get("/taken", function(_, res)
  sending.detach(res)
  ngx.print "by nginx's own means"
end)

app:get("/many-tasks", function(_, res)
  collectgarbage()
  local before = collectgarbage "count"
  for _ = 1, 5000 do
    plumage.spawn(function() end)
  end
  collectgarbage()
  res:json { kilobytes = collectgarbage "count" - before }
end)

return app
