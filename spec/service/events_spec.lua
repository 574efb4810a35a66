local plumage = require "plumage"

describe("events", function()
  local function listen(options)
    local service, heard = plumage.app():use("notes", plumage.service(options)):service "notes", {}
    for _, event in ipairs { "created", "updated", "patched", "removed", "status" } do
      service:on(event, function(record, context)
        local method = context and context.method
        heard[#heard + 1] = ("%s %s %s"):format(event, record._id, method)
      end)
    end
    return service, heard
  end

  it("go out once for each record", function()
    local notes, heard = listen { multi = true }
    notes:create { { _id = 1 }, { _id = 2 } }
    notes:update(1, {})
    notes:patch(plumage.null, { a = 1 }, { query = { _id = 9 } })
    notes:patch(2, { a = 1 })
    notes:find()
    notes:remove(plumage.null)
    assert.same({
      "created 1 create",
      "created 2 create",
      "updated 1 update",
      "patched 2 patch",
      "removed 1 remove",
      "removed 2 remove",
    }, heard)
  end)

  it("do not go out for a failure, a hookless call, or when a hook clears the event", function()
    local notes, heard = listen()
    notes:_create { _id = 1 }
    assert.is_false(pcall(notes.create, notes, { _id = 1 }))
    notes:hooks { after = function(context) context.event = nil end }
    notes:remove(1)
    assert.same({}, heard)
  end)

  it("are left to a service that lists them as its own", function()
    local notes, heard = listen { events = { "created", "status" } }
    notes:create { _id = 1 }
    notes:emit("status", { _id = 2 })
    assert.same({ "status 2 nil" }, heard)
  end)

  it("reach a listener once, or no more", function()
    local app, count = plumage.app(), 0
    local function add(amount) count = count + amount end
    app:once("x", add):on("y", add)
    assert.same({ true, false, true }, { app:emit("x", 1), app:emit("x", 10), app:emit("y", 100) })
    assert.is_false(app:off("y", add):emit("y", 1000))
    assert.equal(101, count)
  end)
end)
