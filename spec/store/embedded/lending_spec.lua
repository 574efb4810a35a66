local plumage = require "plumage"

local SLOW = { text = { ["$regex"] = "[ab]{1,60}[xy]" } }

describe("while a slow call has a memory database", function()
  local db, notes

  before_each(function()
    db = plumage.open ":memory:"
    notes = plumage.service { model = db:collection "notes", operators = { "$regex" }, multi = true }
    for n = 1, 20 do
      notes:create { _id = n, text = ("a"):rep(100000) .. (n % 2 == 0 and "x" or "") }
    end
  end)

  after_each(function() db:close() end)

  -- Reads beside the slow call until that ends. Without lending, even the first read would wait for its end.
  local function reads_during(slow_call)
    local small = plumage.service { model = db:collection "small", paginate = { default = 1 } }
    small:create { _id = 1, n = 1 }
    local count, ended = 0, false
    local slow = plumage.spawn(function()
      local _, result = pcall(slow_call)
      ended = true
      return result
    end)
    local reader = plumage.spawn(function()
      while not ended do
        plumage.sleep(0.001)
        assert(small:get(1).n == 1 and small:find({ query = { n = 1 } }).total == 1)
        assert(select(2, pcall(small.get, small, 2)).name == "NotFound")
        count = count + 1
      end
    end)
    reader:wait()
    return count, slow:wait()
  end

  it("short reads are answered, and its own answer is right", function()
    local params = { query = { text = SLOW.text, ["$sort"] = { _id = -1 } }, paginate = { default = 1 } }
    local count, page = reads_during(function() return notes:find(params) end)
    assert.same({ 10, 20 }, { page.total, page.data[1]._id })
    assert.is_true(count > 10)
  end)

  it("so they are while a write looks for its records", function()
    local count, removed = reads_during(function() return notes:remove(plumage.null, { query = SLOW }) end)
    assert.same({ 10, 10 }, { #removed, notes.model:count_documents {} })
    assert.is_true(count > 10)
  end)

  it("no read sees a part of a write", function()
    local records, many = {}, db:collection "many"
    for n = 1, 20000 do
      records[n] = { _id = n }
    end
    local writer = plumage.spawn(many.insert_many, many, records)
    local reader = plumage.spawn(function()
      repeat
        plumage.sleep(0.001)
      until many:find_one { _id = 1 }
      return many:find_one { _id = 20000 }
    end)
    assert.same({ _id = 20000 }, reader:wait())
    writer:wait()
  end)
end)
