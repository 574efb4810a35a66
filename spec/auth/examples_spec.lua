-- Tries the apps that the manual gives, as their owner would with a second account.
local client = require "spec.support.client"
local system = require "spec.support.system"

local ADA_PASSWORD = "ada's password"

-- Signs up and logs in. Returns the user, and a function that makes requests as them.
local function join(server, field, name)
  local credentials = { [field] = name .. "@example.com", password = name .. "'s password" }
  local user = server:post("/users", { json = credentials }).json
  credentials.strategy = "local"
  local headers =
    { authorization = "Bearer " .. server:post("/authentication", { json = credentials }).json.accessToken }
  return user, function(method, path, data) return server:request(method, path, { headers = headers, json = data }) end
end

local function assert_refused(response) assert(response.status >= 400 and response.status < 500, response.body) end

-- What no example may let Bob do to Ada's account.
local function try_account(server, field, ada, as_bob)
  local path, taken = "/users/" .. ada._id, { [field] = ada[field], password = "Bob's choice" }
  for _, method in ipairs { "PUT", "PATCH", "DELETE" } do
    assert_refused(as_bob(method, path, method ~= "DELETE" and taken or nil))
    assert_refused(as_bob(method, "/users", method ~= "DELETE" and taken or nil))
  end
  assert_refused(as_bob("POST", "/users", taken))
  assert_refused(as_bob("GET", "/users?password[$gt]=a"))
  for index, id in ipairs { ada._id, ada._id:upper(), "chosen", 1 } do
    local made =
      server:post("/users", { json = { _id = id, [field] = index .. "@example.com", password = "12345678" } })
    assert(made.status == 400 or made.json._id ~= id and made.json._id ~= ada._id, made.body)
  end
  local login =
    server:post("/authentication", { json = { strategy = "local", [field] = ada[field], password = ADA_PASSWORD } })
  assert.same(ada, login.json.user)
  assert.is_nil(ada.password)
end

for _, page in ipairs { "getting-started", "authentication" } do
  describe("the app of docs/" .. page .. ".md", function()
    local app, server, ada, as_ada, as_bob

    lazy_setup(function()
      local source = {}
      for block in system.read("docs/" .. page .. ".md"):gmatch "```lua\n(.-)```" do
        source[#source + 1] = block:gsub('"notes.db"', '":memory:"'):gsub("ada@", "first@")
      end
      app = assert(load(table.concat(source) .. "return app"))()
      app:service("authentication"):get_strategy("local").hash_size = 4
      server = client.new(app:listen(0).port)
      ada, as_ada = join(server, "email", "ada")
      as_bob = select(2, join(server, "email", "bob"))
    end)

    lazy_teardown(function() app:teardown() end)

    it("keeps a second user from the first one's account", function()
      try_account(server, "email", ada, as_bob)
      assert_refused(as_bob("GET", "/users/" .. ada._id))
      assert.not_matches(ada.email, as_bob("GET", "/users").body, 1, true)
    end)

    it("keeps a second user from the first one's notes", function()
      local note = as_ada("POST", "/notes", { text = "hers" }).json
      for _, method in ipairs { "GET", "PUT", "PATCH", "DELETE" } do
        assert_refused(as_bob(method, "/notes/" .. note._id, method:find "^P" and { text = "his" } or nil))
      end
      assert_refused(as_bob("POST", "/notes", { text = "his", userId = ada._id }))
      assert_refused(as_bob("POST", "/notes", { text = "his", _id = note._id }))
      for _, query in ipairs { "", "?text=hers", "?userId=" .. ada._id, "?$or[0][userId][$ne]=x" } do
        assert.not_matches('"text":"hers"', as_bob("GET", "/notes" .. query).body)
      end
      assert.same(note, as_ada("GET", "/notes/" .. note._id).json)
    end)

    it("refuses a list of users before it hashes a password", function()
      local strategy, list, hashed = app:service("authentication"):get_strategy "local", {}, 0
      function strategy.hash_password()
        hashed = hashed + 1
        return "hash"
      end
      finally(function() strategy.hash_password = nil end)
      for index = 1, 100 do
        list[index] = { email = index .. "@example.org", password = "a password" }
      end
      assert.equal(405, server:post("/users", { json = list }).status)
      assert.equal(0, hashed)
    end)
  end)
end

describe("examples/chat", function()
  it("keeps a second user from the first one's account and messages", function()
    local folder, port = system.temporary_folder(), system.free_port()
    local command = ("env PORT=%d DATABASE=%s/chat.db %s examples/chat/server.lua"):format(port, folder, system.lua)
    local pid = system.start(command, folder .. "/log")
    finally(function()
      system.stop(pid, "KILL")
      system.remove(folder)
    end)
    system.wait_until(function() return (system.read(folder .. "/log") or ""):find "The chat is at" end, "the server")
    local server = client.new(port)
    local ada, as_ada = join(server, "username", "ada")
    local as_bob = select(2, join(server, "username", "bob"))
    try_account(server, "username", ada, as_bob)

    local message = as_ada("POST", "/messages?$select[]=createdAt", { text = "hers" }).json
    assert.same(ada, message.user)
    assert_refused(server:get "/messages")
    assert_refused(as_bob("DELETE", "/messages/" .. message._id))
    assert_refused(as_bob("DELETE", "/messages"))
    assert_refused(as_bob("POST", "/messages", { text = "as her", userId = ada._id }))
    assert.same({ message }, as_bob("GET", "/messages").json.data)
  end)
end)
