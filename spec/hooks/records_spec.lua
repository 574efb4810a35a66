local batch_loader = require "plumage.batch_loader"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"
local visibility = require "plumage.values.visibility"

local created, found, patched, null = support.created, support.found, support.patched, plumage.null

-- Checks one record and its outcome, both in JSON, as data and as a result: alone, in a list and in a page.
local function check_everywhere(hook, given, expected)
  local function check(template, run)
    local outcome = run(json.decode(template:format(given)))
    assert.equal(json.encode(json.decode(template:format(expected))), json.encode(outcome))
  end
  for _, template in ipairs { "%s", "[%s, null]" } do
    check(template, function(data) return created(hook, data) end)
    check(template, function(result) return support.echo({ after = hook }, result):get(1) end)
  end
  check('{"total": 9, "data": [%s]}', function(page) return found(hook, page) end)
  assert.equal("[]", json.encode(found(hook, plumage.array())))
end

describe("alter_items", function()
  it("changes each record in place, or takes the one that is returned", function()
    local function drop(record)
      if record ~= null then record.password = nil end
    end
    check_everywhere(hooks.alter_items(drop), '{"a": 1, "password": "x"}', '{"a": 1}')
    check_everywhere(
      hooks.alter_items(function(record) return record ~= null and { b = record.a } end),
      '{"a": 1}',
      '{"b": 1}'
    )
    assert.same({}, found(hooks.alter_items(error), {}))
  end)

  it("batches the loads of its records", function()
    local calls = 0
    local loader = batch_loader(function(keys)
      calls = calls + 1
      return keys
    end)
    local hook = hooks.alter_items(function(record) record.user = loader:load(record.id) end)
    assert.same({ { id = 1, user = 1 }, { id = 2, user = 2 } }, found(hook, { { id = 1 }, { id = 2 } }))
    assert.equal(1, calls)
  end)
end)

describe("discard", function()
  it(
    "removes fields, nested and in lists too",
    function()
      check_everywhere(
        hooks.discard("password", "address.city", "phones.pin", "tags.0", "none.such"),
        '{"password": 1, "address": {"city": 1, "zip": 2}, "phones": [{"pin": 1}, 5], "tags": ["a"], "none": 3}',
        '{"address": {"zip": 2}, "phones": [{}, 5], "tags": [], "none": 3}'
      )
    end
  )

  it("sees dotted keys and update operators", function()
    local data = {
      ["quota.max"] = 1,
      ["quota.max.day"] = 1,
      ["$inc"] = { ["quota.max"] = 1, n = 1 },
      ["$set"] = { quota = { max = 1, used = 2 } },
      ["$rename"] = { a = "quota.max", b = "quota", ["quota.max"] = "c" },
    }
    assert.same({ ["$inc"] = { n = 1 }, ["$set"] = { quota = { used = 2 } } }, patched(hooks.discard "quota.max", data))
  end)

  it(
    "refuses to come before a method that has no data",
    function() expect.raises("GeneralError", "not on find", support.queried, hooks.discard "a", {}) end
  )
end)

describe("keep", function()
  it(
    "keeps only its fields, nested and in lists too",
    function()
      check_everywhere(
        hooks.keep("name", "dept", "address.city", "phones.kind", "tags.1", "other.a", "empty"),
        [[{"name": null, "age": 1, "address": {"city": 1, "zip": 2}, "phones": [{"kind": 1, "pin": 2}, {"pin": 3}],
        "tags": ["a", "b"], "other": {"b": 1}, "empty": []}]],
        '{"name": null, "address": {"city": 1}, "phones": [{"kind": 1}, {}], "tags": ["b"], "empty": []}'
      )
    end
  )

  it("sees dotted keys and update operators", function()
    local data = {
      ["name.first"] = 1,
      ["items.0.n"] = 1,
      ["items.$[].price"] = 1,
      ["role.0"] = 1,
      ["$inc"] = { role = 1 },
      ["$unset"] = { items = { n = 1 }, name = "" },
      ["$push"] = { items = { ["$each"] = { { n = 1, price = 2 } }, ["$slice"] = 1 } },
      ["$rename"] = { name = "role", role = "name", ["name.a"] = "name.b" },
    }
    assert.same({
      ["name.first"] = 1,
      ["items.0.n"] = 1,
      ["$unset"] = { name = "" },
      ["$push"] = { items = { ["$each"] = { { n = 1 } } } },
      ["$rename"] = { ["name.a"] = "name.b" },
    }, patched(hooks.keep("name", "items.n"), data))
  end)

  it("keeps key order, dates and ObjectIds", function()
    local record = plumage.ordered("z", plumage.date(0), "y", 1, "a", plumage.object_id())
    local kept = created(hooks.keep("a", "z"), record)
    assert.same({ "date", "object_id" }, { plumage.type_of(kept.z), plumage.type_of(kept.a) })
    assert.matches('^{"z":', json.encode(kept))
  end)
end)

describe("keep_in_array", function()
  local fields = { "name", "dept", "address.city" }

  it("keeps its fields in each object of the list, and leaves the rest", function()
    local users = '[{"name": 1, "age": 2, "address": {"city": 3, "zip": 4}}, null, 7]'
    local kept = '[{"name": 1, "address": {"city": 3}}, null, 7]'
    for name, template in pairs { users = '{"n": 1, "users": %s}', ["account.users"] = '{"account": {"users": %s}}' } do
      check_everywhere(hooks.keep_in_array(name, fields), template:format(users), template:format(kept))
    end
    check_everywhere(hooks.keep_in_array("users", fields), '{"users": []}', '{"users": []}')
  end)

  it("sees positions and $push", function()
    local data =
      { ["users.0.age"] = 1, ["users.1"] = { name = 1, age = 2 }, ["$push"] = { users = { age = 1, dept = 2 } } }
    local expected = { ["users.1"] = { name = 1 }, ["$push"] = { users = { dept = 2 } } }
    assert.same(expected, patched(hooks.keep_in_array("users", fields), data))
  end)

  it(
    "refuses what is no list",
    function()
      expect.raises(
        "BadRequest",
        "users must be a list",
        created,
        hooks.keep_in_array("users", fields),
        { users = { a = 1 } }
      )
    end
  )
end)

describe("lower_case", function()
  it(
    "lowers any script",
    function()
      check_everywhere(
        hooks.lower_case("email", "username", "div.dept", "tags", "absent"),
        '{"email": "ÉMILE@X.ORG", "username": null, "div": {"dept": "ΟΔΟΣ Я"}, "tags": ["A"], "name": "A"}',
        '{"email": "émile@x.org", "username": null, "div": {"dept": "οδος я"}, "tags": ["a"], "name": "A"}'
      )
    end
  )

  it("sees dotted keys and the operators that write a value", function()
    local data = { ["a.b"] = "X", ["$push"] = { c = { ["$each"] = { "Y" }, ["$slice"] = 1 } }, ["$unset"] = { c = 1 } }
    local lowered = patched(hooks.lower_case("a.b", "c"), data)
    assert.same({ "x", { "y" }, 1 }, { lowered["a.b"], lowered["$push"].c["$each"], lowered["$unset"].c })
  end)

  it("refuses what is not text", function()
    for _, email in ipairs { 5, false, { ["$ne"] = "A" } } do
      expect.raises("BadRequest", "email must be a string", created, hooks.lower_case "email", { email = email })
    end
  end)
end)

describe("set_now", function()
  it("gives every field of every record the same date", function()
    local earliest = plumage.date()
    local list = created(hooks.set_now("createdAt", "meta.updatedAt"), { { createdAt = "mine" }, { meta = 5 } })
    assert.is_true(list[1].createdAt >= earliest and list[1].createdAt <= plumage.date())
    assert.equal(list[1].createdAt, list[2].meta.updatedAt)
    assert.equal("date", plumage.type_of(found(hooks.set_now "readAt", { total = 1, data = { {} } }).data[1].readAt))
    expect.raises("BadRequest", "at least one", hooks.set_now)
  end)
end)

describe("traverse", function()
  it("updates nodes of the records", function()
    local function trim(node, walker)
      if type(node) == "string" then walker:update(node:match "^%s*(.-)%s*$") end
    end
    check_everywhere(
      hooks.traverse(trim),
      '{"a": " x ", "b": [" y", {"c": "z "}, [], false]}',
      '{"a": "x", "b": ["y", {"c": "z"}, [], false]}'
    )
  end)

  it("walks the query if told to", function()
    local function nuller(node, walker)
      if node == "null" then walker:update(null) end
    end
    local hook = hooks.traverse(nuller, function(context) return context.params.query end)
    assert.same({ a = { ["$ne"] = null } }, support.queried(hook, { a = { ["$ne"] = "null" } }))
    assert.same({}, support.queried(hook, nil))
  end)

  it("removes nodes, and closes up their list", function()
    local hook = hooks.traverse(function(node, walker) return node == 0 and walker:remove() end)
    check_everywhere(hook, '{"a": 0, "b": [0, 0, 1, 0, 2], "c": [0]}', '{"b": [1, 2], "c": []}')
  end)

  it("says where it is, and can block, stop and survive a cycle", function()
    local record, trail = { a = { b = { 1 } }, blocked = { c = 1 }, stop = 1, unseen = 1 }, {}
    record.loop = record
    local function visit(_, walker)
      trail[#trail + 1] = table.concat(walker.path, ".") .. (walker.is_leaf and "!" or walker.circular and "@" or "")
      if walker.key == "blocked" then walker:block() end
      if walker.key == "stop" then walker:stop() end
    end
    created(hooks.traverse(visit), record)
    assert.same({ "", "a", "a.b", "a.b.1!", "blocked", "loop@", "stop!" }, trail)
  end)
end)

describe("a hidden field", function()
  local function rebuilt(record) return { name = record.name, password = record.password } end

  it("stays hidden in every rebuilt record", function()
    for _, hook in ipairs {
      hooks.keep("name", "password"),
      hooks.alter_items(rebuilt),
      hooks.serialize { only = { "name", "password" } },
      hooks.traverse(function(node, walker) return walker.is_root and walker:update(rebuilt(node)) end),
    } do
      local result = found({ support.hide "password", hook }, { { name = "a", password = "secret", n = 1 } })
      assert.same({ "secret", '[{"name":"a"}]' }, { result[1].password, support.sent(result) })
    end
  end)

  it("does not come back as its outside value once it is dropped", function()
    for _, hook in ipairs { hooks.discard "email", hooks.keep "name" } do
      local record = { name = "a", email = "a@b.c" }
      visibility.marker { email = "a@..." }(record)
      assert.equal('[{"name":"a"}]', support.sent(found(hook, { record })))
    end
  end)
end)

stores.each(function(store)
  describe("a patch that replaces a parent", function()
    local function after_patch(hook, data)
      local accounts =
        support.serve(plumage.app(), store.open(), "accounts", { { _id = 1, quota = { max = 5, used = 0 } } })
      return accounts:hooks({ before = { patch = hook } }):patch(1, data).quota
    end

    it("neither changes nor erases a field that it may not write", function()
      for _, hook in ipairs {
        hooks.discard "quota.max",
        hooks.keep "quota.used",
        hooks.prevent_changes(false, "quota.max"),
      } do
        assert.same({ max = 5, used = 1 }, after_patch(hook, { quota = { max = 99, used = 1 } }))
        assert.same({ max = 5, used = 1 }, after_patch(hook, { ["$set"] = { quota = { used = 1 } } }))
        for _, data in ipairs { { quota = null }, { quota = {} }, { ["$unset"] = { quota = 1 } } } do
          assert.same({ max = 5, used = 0 }, after_patch(hook, data))
        end
      end
    end)

    it("writes a list whole, less that field", function()
      for _, hook in ipairs { hooks.discard "quota.max", hooks.keep "quota.used" } do
        assert.same({ { used = 1 } }, after_patch(hook, { quota = { { max = 99, used = 1 } } }))
      end
    end)

    it("is not what set_now makes of a dotted name", function()
      local hook = hooks.set_now "quota.at"
      assert.equal(5, after_patch(hook, { ["$set"] = { ["quota.at"] = 1 } }).max)
      local replaced = after_patch(hook, { quota = { used = 1 } })
      assert.same({ nil, 1, "date" }, { replaced.max, replaced.used, plumage.type_of(replaced.at) })
    end)
  end)
end)
