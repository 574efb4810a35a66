local hosts = require "spec.support.hosts"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local function fill(uri)
  local db, records = plumage.open(uri), { users = {}, posts = {}, comments = {} }
  for n = 1, 1000 do
    records.users[n], records.users[1000 + n] = { _id = n, name = "writer " .. n }, { _id = -n, name = "reader " .. n }
    records.posts[n], records.comments[n] = { _id = n, userId = n }, { postId = n, userId = -n }
  end
  for name, list in pairs(records) do
    db:collection(name):insert_many(list)
  end
  db:close()
end

local function joined_page(host, response)
  assert(response.status == 200, host:log())
  local page = json.decode(response.body)
  assert.same({ 1000, 1000 }, { page.total, #page.data })
  for _, post in ipairs(page.data) do
    assert(post.author._id == post._id and post.comments[1].author._id == -post._id)
  end
  return page
end

local function describe_joins(store_name, make_uri, remove)
  describe("joins over REST on #" .. store_name, function()
    local uri
    lazy_setup(function()
      uri = make_uri()
      fill(uri)
    end)
    lazy_teardown(function() remove(uri) end)

    hosts.each("spec/hooks/apps/joins.lua", function(host)
      it("take 3 queries for 1,000 posts, in a transaction too", function()
        assert.equal(3, joined_page(host, host:get "/posts").queries)
        assert.equal(3, joined_page(host, host:get("/posts", { headers = { ["x-transaction"] = "1" } })).queries)
      end)

      it("share one loader among requests under way together, and see a later write", function()
        local path, connections = "/posts?$client[shared]=1", {}
        for index = 1, 3 do
          connections[index] = host:connect()
          connections[index]:send("GET " .. path .. " HTTP/1.1\r\nHost: localhost\r\n\r\n")
        end
        for _, connection in ipairs(connections) do
          joined_page(host, connection:response())
          connection:close()
        end
        assert.equal(200, host:request("PATCH", "/users/1", { json = { name = host.name } }).status)
        assert.equal(host.name, joined_page(host, host:get(path)).data[1].author.name)
      end)

      it("run a parallel hook after the answer", function()
        assert.equal(200, host:get("/posts/2").status)
        system.wait_until(function() return host:get("/notes").body == '["writer 2"]' end, "the parallel hook")
      end)
    end, function() return { env = { DATABASE = uri } } end)
  end)
end

describe_joins(
  "file",
  function() return system.temporary_folder() .. "/joins.db" end,
  function(uri) system.remove(uri:match "(.*)/") end
)
if stores.mongodb_uri() then
  describe_joins("mongodb", stores.mongodb_uri, stores.drop_mongodb)
else
  pending "skipped: there is no MongoDB"
end
