-- With PLUMAGE_SCREENSHOT=docs/images/chat.png, this also takes the manual's picture.
local client = require "spec.support.client"
local json = require "plumage.json"
local system = require "spec.support.system"

describe("examples/chat", function()
  local folder, pid, port

  lazy_setup(function()
    folder, port = system.temporary_folder(), system.free_port()
    -- The run on the other runtime may be serving this file, so it is replaced in one step.
    system.check "js=examples/chat/public/feathers.js; node examples/chat/bundle.js > $js.$$ && mv $js.$$ $js"
    local command = "env PORT=%d DATABASE=%s/chat.db %s examples/chat/server.lua"
    pid = system.start(command:format(port, folder, system.lua), folder .. "/log")
    system.wait_until(function()
      assert(system.is_running(pid), system.read(folder .. "/log"))
      return (system.read(folder .. "/log") or ""):find "The chat is at"
    end, "the chat to start")
  end)

  lazy_teardown(function()
    system.stop(pid)
    local log = system.read(folder .. "/log")
    system.remove(folder)
    assert.matches("^The chat is at %S+\n$", log)
  end)

  it("shows one page another's message in Chromium, with markup as text", function()
    local chromium = system.check("command -v chromium"):match "%S+"
    local command = ("timeout 300 node spec/interop/chat.js http://127.0.0.1:%d %s"):format(port, chromium)
    assert.matches("The chat works", system.check(command .. " " .. (os.getenv "PLUMAGE_SCREENSHOT" or "")))
  end)

  it("keeps hashes to itself, and messages to their authors", function()
    local server = client.new(port)
    local function sign_up(username)
      server:post("/users", { json = { username = username, password = "long enough" } })
      local login = { strategy = "local", username = username, password = "long enough" }
      return { authorization = server:post("/authentication", { json = login }).json.accessToken }
    end
    local author, other = sign_up "author", sign_up "other"
    local message = server:post("/messages", { headers = author, json = { text = "mine" } }).json
    assert.equal(json.encode { _id = message.userId, username = "author" }, json.encode(message.user))
    assert.equal(401, server:get("/messages").status)
    assert.equal(
      400,
      server:post("/messages", { headers = other, json = { text = "x", userId = message.userId } }).status
    )
    assert.equal(403, server:delete("/messages/" .. message._id, { headers = other }).status)
    assert.equal(200, server:delete("/messages/" .. message._id, { headers = author }).status)
    assert.equal(200, server:delete("/authentication", { headers = author }).status)
    assert.equal(401, server:get("/messages", { headers = author }).status)
  end)
end)
