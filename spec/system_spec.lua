-- What differs between operating systems and their C libraries. scripts/test-windows runs this too.
local lfs = require "lfs"
local plumage = require "plumage"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

local IS_WINDOWS = package.config:sub(1, 1) == "\\"

describe("on any system", function()
  local place = support.place()

  local function compute(expression)
    local things = place.open(nil, ":memory:"):collection "things"
    things:insert_one {}
    return things:aggregate({ { ["$project"] = { value = expression } } }):all()[1].value
  end

  it("a database has the name that it was given, in any script", function()
    local name = "Spielstände 保存 🎮.db"
    local db = place.open(nil, place.folder .. "/" .. name)
    db:collection("saves"):insert_one { _id = 1 }
    db:close()
    assert.matches("^SQLite format 3", system.read(place.folder .. "/" .. name))
  end)

  it("a relative path stays with the folder in which it was opened", function()
    local before = lfs.currentdir()
    finally(function() lfs.chdir(before) end)
    assert(lfs.chdir(place.folder))
    local db = place.open(nil, "app.db")
    assert(lfs.chdir(before))
    plumage.spawn(function() db:collection("saves"):insert_one { _id = 1 } end):wait()
    assert.equal(1, place.open():collection("saves"):count_documents())
  end)

  it("an error names the file and the missing folder", function()
    local separator = package.config:sub(1, 1)
    local folder = place.folder .. separator .. "nö" .. separator
    local _, err = pcall(function() place.open(nil, folder .. "app.db"):collection("saves"):insert_one {} end)
    assert.equal("The database app.db cannot be created: the folder " .. folder .. " does not exist", err.message)
  end)

  if IS_WINDOWS then
    it("a path may have a drive letter or none, and either slash", function()
      place.open():collection("saves"):insert_one { _id = 1 }
      local slashed, backslashed = place.path:gsub("\\", "/"), place.path:gsub("/", "\\")
      assert.matches("^%a:/", slashed)
      for _, path in ipairs { slashed, backslashed, backslashed:sub(3), "\\\\?\\" .. backslashed } do
        assert.equal(1, place.open(nil, path):collection("saves"):count_documents(), path)
      end
    end)
  end

  it("dates reach before 1970 and beyond 2038", function()
    for _, text in ipairs { "1600-02-29T00:00:00.001Z", "1969-12-31T23:59:59.999Z", "3001-01-01T00:00:00.000Z" } do
      assert.equal(text, compute { ["$toString"] = plumage.date(text) })
      assert.equal(tonumber(text:sub(1, 4)), compute { ["$year"] = plumage.date(text) })
    end
  end)

  it("numbers are written as C99 has them, and keep 64 bits", function()
    assert.equal("[1e+21,1e-07,0.1,5000000000]", require("plumage.json").encode { 1e21, 1e-7, 0.1, 5000000000 })
    assert.equal("-5000000000", compute { ["$toString"] = -5000000000 })
    assert.equal(5000000001, compute { ["$toLong"] = "5000000001" })
    assert.equal(5000000001, compute { ["$round"] = 5000000000.75 })
  end)

  it("the clock of dates is the system's", function()
    local before = os.time()
    local seconds = compute { ["$toLong"] = "$$NOW" } / 1000
    assert.is_true(seconds >= before - 1 and seconds <= os.time() + 2)
  end)

  it("random numbers differ", function()
    local random = { ["$rand"] = {} }
    assert.are_not.equal(compute(random), compute(random))
  end)
end)
