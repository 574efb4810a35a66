-- What the embedded store's specs share.
local busted = require "busted"
local plumage = require "plumage"
local system = require "spec.support.system"
local task = require "plumage.task"

local support = {}

support.NO_INDEX = { ["$natural"] = 1 }

-- Runs `body` as a task, and says whether it needed no worker thread: whether it was short and waited for nothing.
function support.stays_in_place(body)
  local await_job, jobs = task.await_job, 0
  task.await_job = function(job)
    jobs = jobs + 1
    return await_job(job)
  end
  local ok, err = pcall(function() plumage.spawn(body):wait() end)
  task.await_job = await_job
  if not ok then error(err, 0) end
  return jobs == 0
end

-- Inserts make(1) to make(count), each with its number as its _id.
function support.fill(collection, count, make)
  local documents = {}
  for n = 1, count do
    documents[n] = make(n)
    documents[n]._id = n
  end
  collection:insert_many(documents)
  return collection
end

-- Gives each spec of the enclosing `describe` an empty folder, `place.folder`, and in it the name `place.path`.
-- What `place.open` opens is closed afterwards.
function support.place()
  local place, opened = {}, {}
  busted.before_each(function()
    place.folder = system.temporary_folder()
    place.path = place.folder .. "/app.db"
  end)
  busted.after_each(function()
    while opened[1] do
      table.remove(opened):close()
    end
    system.remove(place.folder)
  end)

  function place.open(options, path)
    opened[#opened + 1] = plumage.open(path or place.path, options)
    return opened[#opened]
  end

  -- The command that runs Lua source in a process of its own, where `plumage` and `path` are set.
  function place.command(source)
    local script = ("local plumage, path = require 'plumage', %q\n%s"):format(place.path, source)
    return system.lua .. " -e " .. system.quote(script)
  end

  -- What SQLite's own shell prints.
  function place.sql(statements)
    return (system.check(("sqlite3 %s %s"):format(system.quote(place.path), system.quote(statements))):gsub("\n$", ""))
  end

  return place
end

-- A generator of whole numbers from 1 to `limit` that is the same on every runtime.
function support.random(seed)
  return function(limit)
    seed = seed * 16807 % 2147483647
    return seed % limit + 1
  end
end

return support
