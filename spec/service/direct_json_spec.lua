local http = require "plumage.http"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local ordered = plumage.ordered

local function nested(depth) return depth > 0 and { inner = nested(depth - 1) } or 1 end

local function wide(count)
  local record = {}
  for index = 1, count do
    record["field" .. index] = index
  end
  return record
end

-- stylua: ignore
local VALUES = {
  0, -7, 2 ^ 53, 2.5, 3.0, -0.0, 1e300, 0 / 0, math.huge, plumage.int64 "9007199254740993", true, false, plumage.null,
  "", 'a "quoted\\" line\n\0\127', ("é🪶 plain text "):rep(20), plumage.object_id(), plumage.date(-5),
  plumage.binary "\0\255", plumage.decimal128 "2.50", plumage.regex("^a", "i"), {}, plumage.array {}, { 1, { 2, {} } },
  ordered("z", 1, "_idle", 2, "é", 3, "_id", 4, "A", 5, "", 6, 'a"b', 7, "_", 8, "long name 2", 9, "long name 1", 10),
  { ["$sort"] = ordered("b", 1, "a", -1) }, nested(8), nested(30), wide(64), wide(65), ("large"):rep(60000),
}

describe("a find that no hook follows", function()
  stores.each(function(store)
    local app, seen, model

    before_each(function()
      app, seen, model = http(plumage.app()), nil, store.open():collection "things"
      app:use(function(req, res, next)
        next()
        if req.headers["x-look"] then seen = { data = res.data, result = res.hook.result } end
      end)
      app:configure(http.rest())
      for name, paginate in pairs { list = false, page = { default = 2, max = 2 } } do
        app:use(name, plumage.service { model = model, paginate = paginate })
        app:use("hooked-" .. name, plumage.service { model = model, paginate = paginate })
        app:service("hooked-" .. name):hooks { after = function() end }
      end
    end)

    local function get(url, headers) return http.inject(app, { url = url, headers = headers }) end

    it("is sent as the same bytes as one that a hook has seen", function()
      for index, value in ipairs(VALUES) do
        model:insert_one(ordered("value", value, "_id", index, "number", "n" .. index))
      end
      local queries = { "?number=none", "?$sort[_id]=-1&$skip=3", "?$limit=0" }
      for index = 1, #VALUES do
        table.insert(queries, "?number=n" .. index)
      end
      for _, query in ipairs(queries) do
        for _, name in ipairs { "list", "page" } do
          local direct, hooked = get("/" .. name .. query), get("/hooked-" .. name .. query)
          assert.same({ 200, hooked.headers, hooked.body }, { direct.status, direct.headers, direct.body }, query)
        end
      end
    end)

    it("still gives its records to middleware, and to a hook that kept the context", function()
      local record, kept = { _id = plumage.object_id(), at = plumage.date(5) }, nil
      model:insert_one(record)
      get("/list", { ["x-look"] = "yes" })
      assert.same({ data = { record }, result = { record } }, seen)
      app:service("page"):hooks { before = function(context) kept = context end }
      get "/page"
      assert.same({ total = 1, limit = 2, skip = 0, data = { record } }, kept.result)
    end)

    it("obeys a before hook that answers, dispatches, or asks for an event", function()
      model:insert_one { _id = 1 }
      local heard
      app:service("list"):on("looked", function(record) heard = record end):hooks {
        before = function(context)
          local field = context.params.headers["x-set"]
          context[field] = field == "event" and "looked" or { field }
        end,
      }
      assert.same({ "result" }, get("/list", { ["x-set"] = "result" }).json)
      assert.same({ "dispatch" }, get("/list", { ["x-set"] = "dispatch" }).json)
      get("/list", { ["x-set"] = "event" })
      assert.same({ _id = 1 }, heard)
    end)

    it("runs the methods of a subclass", function()
      for _, method in ipairs { "find", "_find" } do
        local Subclass = plumage.Service:extend()
        Subclass[method] = function() return { method } end
        app:use(method, Subclass { model = model })
        assert.same({ method }, get("/" .. method).json)
      end
    end)
  end)
end)
