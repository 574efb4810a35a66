local forking = require "spec.support.forking"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

describe("after a fork", function()
  local place = support.place()

  local function run(source)
    return system.check("timeout 120 " .. place.command(forking(place.folder) .. [[
      local function signal(name) io.open(path .. name, "w"):close() end
      local function await(name)
        while not os.remove(path .. name) do plumage.sleep(0.005) end
      end
    ]] .. source))
  end

  it("parent and children write through a handle that was used before it", function()
    local output = run [[
      local counter = plumage.open(path, { lock_timeout = 100, durable = false }):collection "counter"
      counter:insert_one { n = 0 }
      local function count()
        for _ = 1, 100 do counter:update_one({}, { ["$inc"] = { n = 1 } }) end
      end
      in_child(count)
      in_child(count)
      count()
      print(wait(), wait(), counter:find_one().n)
    ]]
    assert.equal("0\t0\t300\n", output)
  end)

  -- Without locks of its own, the child would go on writing to a log that the parent's close has deleted.
  it("the child holds its own locks, even beside a handle that it never uses", function()
    local output = run [[
      local db, unused = plumage.open(path), plumage.open(path)
      local things = db:collection "things"
      things:insert_one {}
      unused:collection("things"):insert_one {}
      in_child(function()
        things:insert_one {}
        signal "opened"
        await "closed"
        things:insert_one {}
        signal "written"
        await "counted"
      end)
      await "opened"
      things:count_documents()
      db:close()
      unused:close()
      signal "closed"
      await "written"
      print(plumage.open(path):collection("things"):count_documents())
      signal "counted"
      print(wait())
    ]]
    assert.equal("4\n0\n", output)
  end)

  it("a child of an open transaction refuses that file, and its exit leaves the transaction alone", function()
    local output = run [[
      local db = plumage.open(path)
      local things = db:collection "things"
      db:transaction(function()
        things:insert_one { padding = ("x"):rep(3e6) }
        in_child(function()
          for _, collection in ipairs { things, plumage.open(path):collection "things" } do
            print(select(2, pcall(collection.insert_one, collection, {})).message:match "forked while it was in use")
          end
          print(plumage.open(path .. "-other"):collection("things"):count_documents())
        end)
        print(wait())
        things:insert_one {}
      end)
      print(#things:find():all())
    ]]
    assert.equal("forked while it was in use\nforked while it was in use\n0\n0\n2\n", output)
    assert.equal("ok", place.sql "PRAGMA integrity_check")
  end)

  it("each process has its own copy of a memory database, and of a cursor", function()
    local output = run [[
      local things = plumage.open(":memory:"):collection "things"
      things:insert_many { { _id = 1 }, { _id = 2 } }
      local cursor = things:find({}, { batchSize = 1 })
      cursor:next()
      in_child(function()
        things:insert_one {}
        print(things:count_documents(), cursor:next()._id)
      end)
      print(wait(), things:count_documents(), cursor:next()._id)
    ]]
    assert.equal("3\t2\n0\t2\t2\n", output)
  end)
end)
