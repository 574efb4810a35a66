-- `plumage import` of a million records into a new file, beside a Python script on sqlite3 and json.
local system = require "spec.support.system"

local SOURCES = {
  {
    name = "JSON Lines",
    file = "people.jsonl",
    header = "",
    row = '{"_id":"p%07d","name":"Person %d","email":"p%d@example.com","age":%d,"score":%.2f,"active":%s,'
      .. '"address":{"city":"City %d","zip":"%05d"},"tags":["new","mail"]}\n',
  },
  {
    name = "CSV",
    file = "people.csv",
    header = "_id,name,email,age,score,active,city,zip\n",
    row = "p%07d,Person %d,p%d@example.com,%d,%.2f,%s,City %d,%05d\n",
  },
}

local function write(path, source, count)
  local file = assert(io.open(path, "wb"))
  file:write(source.header)
  for n = 1, count do
    file:write(source.row:format(n, n, n, 18 + n % 60, n % 9973 / 100, n % 3 == 0, n % 500, n % 99991))
  end
  file:close()
end

return function(harness)
  local folder = system.temporary_folder()
  local db = folder .. "/people.db"
  local function contender(name, command, peer)
    local function run()
      os.remove(db)
      return harness.json_from("python3 bench/import/measure.py " .. command)
    end
    return { name = name, peer = peer, run = run }
  end

  for _, source in ipairs(SOURCES) do
    local path, workload = folder .. "/" .. source.file, "import a million, " .. source.name
    write(path, source, harness.quick and 100000 or 1000000)
    local contenders = { contender("Python", ("python3 bench/import/plain.py %s %s"):format(db, path), true) }
    for _, runtime in ipairs(harness.runtimes) do
      local command = ("%s bin/plumage import %s people %s"):format(harness.lua(runtime), db, path)
      contenders[#contenders + 1] = contender(runtime.name, command)
    end
    harness.compare(contenders, {
      { key = "seconds", name = workload, unit = "s" },
      { key = "processor", name = workload .. ", CPU", unit = "s" },
      { key = "peak", name = workload .. ", peak memory", unit = "MiB" },
    }, 3)
  end
  system.remove(folder)
end
