-- How far a server's peak memory rises while it takes a 1 GiB upload, and while it streams a million records.
local hosts = require "spec.support.hosts"
local plumage = require "plumage"
local system = require "spec.support.system"

local METRICS = {
  { key = "upload_peak", name = "upload: rise of peak memory", unit = "MiB" },
  { key = "upload_seconds", name = "upload: processor time", unit = "s" },
  { key = "export_peak", name = "export: rise of peak memory", unit = "MiB" },
  { key = "export_seconds", name = "export: processor time", unit = "s" },
}

local function fill(path, count)
  local db = plumage.open(path)
  for from = 0, count - 1, 10000 do
    local batch = {}
    for n = 1, 10000 do
      batch[n] = { _id = from + n, sensor = "sensor " .. n % 50, value = n / 8 }
    end
    db:collection("records"):insert_many(batch)
  end
  db:close()
end

local function raise_limit(conf) return (conf:gsub("client_max_body_size %w+", "client_max_body_size 2g")) end

return function(harness)
  local bytes, count = harness.quick and 2 ^ 24 or 2 ^ 30, harness.quick and 10000 or 1000000
  local folder = system.temporary_folder()
  fill(folder .. "/records.db", count)
  system.check(("truncate -s %d %s/large"):format(bytes, folder))
  local commands = {
    upload = "curl -sS -F file=@" .. folder .. "/large %s/upload",
    export = "curl -sS '%s/export?count=" .. count .. "' | wc -l",
  }

  local function measure(name, cpath)
    local sample = {}
    for kind, command in pairs(commands) do
      local env = { FOLDER = folder, LUA_CPATH = cpath }
      local host = hosts.start(name, "bench/streams/app.lua", { env = env, edit_conf = raise_limit })
      host:get "/export?count=1"
      local before = host:get("/usage").json
      local output = system.check(command:format(host.url))
      local after = host:get("/usage").json
      host:stop()
      assert(tonumber(output) == (kind == "upload" and bytes or count), output)
      sample[kind .. "_peak"], sample[kind .. "_seconds"] = after.peak - before.peak, after.seconds - before.seconds
    end
    sample.answer = true
    return sample
  end

  harness.compare({
    { name = "built-in", run = function() return measure "built-in" end },
    { name = "nginx", run = function() return measure("nginx", harness.cpath { id = "jit" }) end },
  }, METRICS, 1)
  system.remove(folder)
end
