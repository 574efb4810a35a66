local host = require "spec.embed.host"
local node = require "spec.support.node"
local smtp = require "spec.support.smtp"
local system = require "spec.support.system"

describe("the static library, in a host without io, os or files,", function()
  local build = system.quote(os.getenv "PLUMAGE_BUILD")
  local program = build .. "/host"

  setup(function() system.check("cmake --build " .. build .. " --target host") end)

  it("names a library that it needs, and sets no global", function() host.run(program, 1, "manners") end)

  it("has every module, of which only those that need cjson, LPeg or nginx do not load", function()
    local output = host.run(program, 1, "every_module")
    -- Only C loads decimal.so and text.so. The `plumage` command is not for a host.
    assert.not_matches("plumage%.cli[.\t]", output)
    local find = "find lua %s/lib -type f ! -path '*/meta/*' ! -name decimal.so ! -name text.so "
      .. "! -path 'lua/plumage/cli[/.]*' ! -name system.so -printf '%%P\\n'"
    local files = system.check(find:format(build))
    for path in files:gmatch "([^\n]+)%.%a+\n" do
      local name = path:gsub("/", ".")
      local loaded = ("\n" .. output):match("\n" .. name .. "\t(%a+)")
      assert(loaded, name .. " is missing")
      assert(loaded == "true" or name:find "configuration" or name:find "graphql" or name:find "nginx", name)
    end
  end)

  it(
    "keeps two states in two threads apart, and frees and joins everything at lua_close",
    function() host.run_two_busy_states(program) end
  )

  it(
    "loses no acknowledged write when one of SQLite's allocations fails",
    function() assert.matches("page", host.run(program, 1, "starved_sqlite")) end
  )

  it(
    "keeps each change with its event when one of SQLite's allocations fails",
    function() assert.matches("read", host.run(program, 1, "starved_history")) end
  )

  describe("when allocations fail,", function()
    it(
      "raises an error from each service call, and goes on working",
      function() assert.matches("tasks, file", host.run(program, 1, "starved")) end
    )

    it(
      "does the same for logins, GraphQL and channels",
      function() assert.matches("channels", host.run(program, 1, "starved_modules")) end
    )

    it("does the same for calls to other servers", function()
      local server, mail_server = node.start "spec/client/servers.js", smtp.start()
      finally(function()
        server:stop()
        mail_server:stop()
      end)
      assert.matches("a mail", host.run(program, 1, "starved_client", server.url .. " " .. mail_server.url))
    end)

    it(
      "answers or drops each request and socket, and keeps nothing of it",
      function() assert.matches("long polling, step 5", host.run(program, 1, "starved_server")) end
    )
  end)
end)
