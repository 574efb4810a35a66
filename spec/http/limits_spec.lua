local hosts = require "spec.support.hosts"

local function objects(count) return "[" .. ("{},"):rep(count - 2) .. "[]]" end

local function keys(count)
  local members = {}
  for n = 1, count do
    members[n] = ('"k%d":0'):format(n)
  end
  return "{" .. table.concat(members, ",") .. "}"
end

describe("a client's JSON", function()
  hosts.each("spec/http/apps/json_limits.lua", function(host)
    local function post(body)
      return host:post("/sizes", { body = body, headers = { ["content-type"] = "application/json" } })
    end

    local function refused(text, response)
      assert.equal(400, response.status)
      assert.matches(text, response.json.message, 1, true)
    end

    it("has at most max_body_objects objects and lists", function()
      assert.equal(9, post(objects(10)).json.items)
      refused("more than 10 objects and lists (max_body_objects)", post(objects(11)))
    end)

    it("has at most max_body_keys keys in each object", function()
      assert.equal(2, post("[" .. keys(5) .. "," .. keys(5) .. "]").json.items)
      refused("more than 5 keys (max_body_keys)", post("[" .. keys(6) .. "]"))
    end)

    it(
      "may have any number of plain items",
      function() assert.equal(100001, post("[" .. ("1,"):rep(100000) .. "1]").json.items) end
    )

    it("may have as many again for each further MiB", function()
      local padding = (" "):rep(1024 * 1024)
      assert.equal(19, post(objects(20) .. padding).json.items)
      refused("more than 20 objects", post(objects(21) .. padding))
    end)

    it("is limited as the text of GraphQL's variables too", function()
      local function ask(n) return host:post("/graphql", { json = { query = "{ one }", variables = keys(n) } }) end
      assert.same({ one = 1 }, ask(5).json)
      refused("max_body_keys", ask(6))
    end)

    it("is answered in full when the answer is written in slices", function()
      local page = host:get("/notes").json
      assert.same({ 3000, 3000 }, { page.total, #page.data })
      for n, note in ipairs(page.data) do
        assert.same({ _id = n, text = ("x"):rep(500) }, note)
      end
    end)
  end)
end)
