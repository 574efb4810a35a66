-- Follows docs/getting-started.md as a reader would: its Lua as one file, and then its shell commands.
local json = require "plumage.json"
local system = require "spec.support.system"

local function blocks(page, language)
  local found = {}
  for block in page:gmatch("```" .. language .. "[^\n]*\n(.-)```") do
    found[#found + 1] = block
  end
  return table.concat(found)
end

describe("getting started", function()
  it("ends with a user who reads her own note", function()
    local folder, port = system.temporary_folder(), system.free_port()
    local page = system.read("docs/getting-started.md"):gsub("3030", tostring(port))
    system.write(folder .. "/app.lua", 'io.stdout:setvbuf "no"\n' .. blocks(page, "lua"))
    local pid = system.start(("env -C %s %s app.lua"):format(folder, system.lua), folder .. "/log")
    finally(function()
      system.stop(pid, "KILL")
      system.remove(folder)
    end)
    system.wait_until(function() return (system.read(folder .. "/log") or ""):find "Listening on" end, "the server")

    local output = system.check('curl() { command curl -sS --fail-with-body -w "\\n" "$@"; }\n' .. blocks(page, "sh"))
    local user, note, found = output:match "^(.-)\n(.-)\n(.-)\n$"
    assert.not_matches("password", user)
    assert.equal(json.decode(user)._id, json.decode(note).userId)
    assert.same({ json.decode(note) }, json.decode(found).data)

    local server = require("spec.support.client").new(port)
    local function log_in(password)
      return server:post(
        "/authentication",
        { json = { strategy = "local", email = "ada@example.com", password = password } }
      )
    end
    local as_ada = { headers = { authorization = log_in("analytical").json.accessToken } }
    assert.same({ 200, 401 }, { server:delete("/authentication", as_ada).status, server:get("/notes", as_ada).status })
    for _ = 1, 10 do
      assert.equal(401, log_in("").status)
    end
    assert.equal(429, log_in("analytical").status)
  end)
end)
