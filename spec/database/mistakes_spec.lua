local expect = require "spec.support.expect"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"

describe("a slip with a database", function()
  local db, notes

  before_each(function()
    db = plumage.open ":memory:"
    notes = db:collection "notes"
  end)

  local function is_mistake(text, body, ...)
    local err = expect.raises("BadRequest", text, body, ...)
    assert.equal(500, origin.for_client(err).code)
    assert.matches("mistakes_spec.lua:%d+", (origin.describe(err)))
  end

  it("suggests what an unknown name stood for", function()
    is_mistake('did you mean db:collection "notes"?', function() plumage.service { model = db.notes } end)
    is_mistake("did you mean db:collection?", function() db:colection "notes" end)
    is_mistake("did you mean db:start_session?", function() db:startSession() end)
  end)

  it("passes every argument through the check of the colon", function()
    local Class = { list = function(_, ...) return { ... } end }
    require "plumage.database.colon"(Class, "object")
    assert.same({ 1, 2, 3, 4, 5 }, Class.list(setmetatable({}, Class), 1, 2, 3, 4, 5))
  end)

  it("names the colon for every method", function()
    local session, service = db:start_session(), plumage.service()
    for object, case in pairs {
      db = { db, "collection transaction start_session command close" },
      collection = { notes, "find find_one aggregate insert_one update_many delete_one create_index drop" },
      cursor = { notes:find(), "next iter all close" },
      session = { session, "with_transaction end_session" },
      service = { service, "find get create update patch remove _find _get _create find_raw aggregate_raw extend" },
    } do
      for method in case[2]:gmatch "%S+" do
        for _, argument in ipairs { "x", { options = {} }, false } do
          local hint = ("with a colon: %s:%s("):format(object, method)
          is_mistake(hint, function() case[1][method](argument or nil) end)
        end
      end
    end
  end)

  it("is the programmer's when no client could cause it", function()
    is_mistake("A filter must be", function() notes:find_one { 1, 2 } end)
    is_mistake("params.pipeline", function() plumage.service():find { pipeline = "x" } end)
    db:close()
    is_mistake("closed", function() notes:find_one() end)
  end)

  it("warns once, with the place, of a query's key outside the query", function()
    local service = plumage.app():use("notes", plumage.service { multi = true }):service "notes"
    service:create { _id = 1 }
    local log = expect.log_of(function()
      for _ = 1, 2 do
        service:find { ["$limit"] = 1, ["$sort"] = { a = 1 } }
        service:get(1, { ["$select"] = { "a" } })
        service:patch(plumage.null, { a = 1 }, { ["$skip"] = 1 })
        service:find { query = { ["$limit"] = 1 } }
      end
    end)
    local keys = {}
    for key in log:gmatch "mistakes_spec.lua:%d+: (%S+) does nothing outside the query" do
      keys[#keys + 1] = key
    end
    assert.same({ "$limit", "$sort", "$select", "$skip" }, keys)
  end)

  it("warns of what MongoDB would refuse in a transaction, and does it", function()
    local function log_of(body)
      return expect.log_of(function() db:transaction(body) end)
    end
    assert.equal(
      "",
      log_of(function()
        notes:create_index { a = 1 }
        notes:create_index { b = 1 }
        notes:insert_one { c = 1 }
        notes:create_index { a = 1 }
      end)
    )
    local log = log_of(function() notes:create_index({ c = 1 }, { unique = true }) end)
    assert.matches("mistakes_spec.lua:%d+: create_index on an existing collection .* MongoDB will refuse", log)
    expect.raises("Conflict", "this c", notes.insert_one, notes, { c = 1 })
    assert.equal("", expect.log_of(function() notes:create_index { d = 1 } end))
    assert.matches("mistakes_spec.lua:%d+: drop .* MongoDB will refuse", log_of(function() notes:drop() end))
    assert.equal(0, notes:count_documents())
  end)
end)
