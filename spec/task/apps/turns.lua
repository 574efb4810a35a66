local crypto = require "plumage.core.crypto"
local http = require "plumage.http"
local plumage = require "plumage"
local task = require "plumage.task"

local app = http(plumage.app())
local db = plumage.open ":memory:"
local notes = plumage.service { model = db:collection "notes" }
notes:create { _id = 1 }

-- Reads, and never waits, until another task has had its turn.
local function read_until_interrupted()
  local interrupted = false
  plumage.spawn(function()
    plumage.sleep(0.002)
    interrupted = true
  end)
  for _ = 1, 1e6 do
    if interrupted then break end
    notes:get(1)
  end
  return interrupted
end

app:get("/read", function(_, res) res:json(read_until_interrupted()) end)
app:get("/transaction", function(_, res) res:json(db:transaction(read_until_interrupted)) end)

-- With no queue, the pool refuses the jobs that it has no thread for.
app:get("/share", function(_, res)
  plumage.configure_pool { max_queue = 0 }
  local greedy, tasks, hashes = {}, {}, 0
  for index = 1, 65 do
    tasks[index] = plumage.spawn(function()
      task.set_client(index <= 64 and greedy or {})
      task.run_job(crypto.bcrypt("secret", crypto.bcrypt_setting(5)))
      hashes = hashes + 1
    end)
  end
  for _, hashing in ipairs(tasks) do
    pcall(hashing.wait, hashing)
  end
  plumage.configure_pool { max_queue = 1024 }
  res:json(hashes)
end)

return app
