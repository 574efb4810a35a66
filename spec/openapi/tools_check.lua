-- Tries the OpenAPI documents with other people's tools: a validator, a generated client, and Schemathesis.
local client = require "spec.support.client"
local json = require "plumage.json"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local ROOT = require("lfs").currentdir()
local BIN = ROOT .. "/node_modules/.bin/"

-- For a longer search, set OPENAPI_SEED=7 OPENAPI_EXAMPLES=200 OPENAPI_PHASES=coverage,fuzzing,stateful.
local SCHEMATHESIS = table.concat({
  ROOT .. "/.cache/python/schemathesis/bin/st run openapi.json --no-color --no-shrink --continue-on-failure",
  "--checks not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance",
  "--generation-database none --suppress-health-check all --warnings off --max-redirects 0",
  "--phases " .. (os.getenv "OPENAPI_PHASES" or "fuzzing"),
  "--seed " .. (os.getenv "OPENAPI_SEED" or "1"),
  "--max-examples " .. (os.getenv "OPENAPI_EXAMPLES" or "10"),
}, " ")

local function getting_started()
  local blocks = {}
  for block in system.read("docs/getting-started.md"):gmatch "```lua[^\n]*\n(.-)```" do
    blocks[#blocks + 1] = block
  end
  return (table.concat(blocks):gsub("3030", 'os.getenv "PORT"'))
end

local function listening(file)
  return ('dofile(%q):listen(os.getenv "PORT") require("plumage").run()'):format(ROOT .. file)
end

local function running(file) return ("arg = { [0] = %q } dofile(arg[0])"):format(ROOT .. file) end

-- For the examples that do not serve a document themselves.
local ADD_DOCUMENT = [[
  local http = require "plumage.http"
  local not_found = http.not_found
  http.not_found = function() return { http.openapi(), not_found() } end
]]

local FIRMWARE = ('loadfile(%q)(":memory:", os.getenv "PORT")(19.5) require("plumage").run()'):format(
  ROOT .. "/examples/firmware/app.lua"
)

local ADA = { email = "ada@example.com", password = "analytical" }

local APPS = {
  { name = "the library", source = listening "/spec/openapi/apps/library.lua", user = ADA },
  { name = "getting started", source = getting_started(), user = ADA },
  { name = "chat", source = running "/examples/chat/server.lua", user = { username = "ada", password = "analytical" } },
  { name = "countries", source = running "/examples/countries/serve.lua" },
  { name = "deploy", source = ADD_DOCUMENT .. running "/examples/deploy/server.lua" },
  { name = "firmware", source = ADD_DOCUMENT .. FIRMWARE },
  { name = "graphql", source = listening "/spec/openapi/apps/graphql.lua" },
  { name = "openresty", source = listening "/examples/openresty/app.lua", on_mongodb = true },
  { name = "schemas", source = listening "/examples/schemas/app.lua" },
}

-- Starts an app in a folder of its own, which also gets its document.
local function start(app, finally)
  local folder, port = system.temporary_folder(), system.free_port()
  system.write(folder .. "/app.lua", app.source)
  local uri = app.on_mongodb and stores.mongodb_uri()
  system.check(("ln -s %s/examples/deploy/config %s"):format(ROOT, folder))
  local command = ("env -C %s PORT=%d DATABASE='%s' %s app.lua"):format(folder, port, uri or ":memory:", system.lua)
  local pid, host = system.start(command, folder .. "/log"), client.new(port)
  finally(function()
    system.stop(pid, "KILL")
    system.remove(folder)
    if uri then stores.drop_mongodb(uri) end
  end)
  local response = system.wait_until(function()
    assert(system.is_running(pid), system.read(folder .. "/log"))
    local ok, answer = pcall(host.get, host, "/openapi.json")
    return ok and answer
  end, "the server")
  assert.equal(200, response.status, system.read(folder .. "/log"))
  system.write(folder .. "/openapi.json", response.body)
  host.url, host.document, host.folder = "http://127.0.0.1:" .. port, response.json, folder
  function host.run(line) return system.check("cd " .. folder .. " && " .. line) end
  return host
end

local function log_in(host, user)
  assert.equal(201, host:post("/users", { json = user }).status)
  local credentials = { strategy = "local", email = user.email, username = user.username, password = user.password }
  return host:post("/authentication", { json = credentials }).json.accessToken
end

describe("an OpenAPI document", function()
  it("gives a TypeScript client that compiles and calls the app", function()
    local host = start(APPS[1], finally)
    host.run(("ln -s %s/node_modules . && cp %s/spec/openapi/client.ts ."):format(ROOT, ROOT))
    system.write(host.folder .. "/package.json", '{ "type": "module" }')
    host.run(BIN .. "openapi-typescript openapi.json --output api.ts")
    host.run(BIN .. "tsc --strict --skipLibCheck --target es2022 --module nodenext --types openapi-fetch client.ts")
    local script = ('console.log(await (await import("./client.js")).run("%s"))'):format(host.url)
    assert.equal("all calls passed\n", host.run("node --input-type=module -e " .. system.quote(script)))
  end)

  for _, app in ipairs(APPS) do
    it("is valid for " .. app.name .. ", and Schemathesis finds no answer outside it", function()
      local host = start(app, finally)
      assert.is_true(json.decode(host.run(BIN .. "validate-api openapi.json")).valid)
      local authorization = app.user and "Bearer " .. log_in(host, app.user)
      -- A logout would end the session, and leave every later request without a login.
      local login = " --exclude-operation-id removeAuthentication --header 'Authorization: %s'"
      local command = SCHEMATHESIS .. " --url " .. host.url .. (authorization and login:format(authorization) or "")
      local output, status = system.run("cd " .. host.folder .. " && " .. command)
      local log = system.read(host.folder .. "/log")
      assert.equal(0, status, output .. log)
      assert.is_true(tonumber(output:match "(%d+) generated") >= 20, output)
      assert.not_matches("traceback", log)
      if authorization then
        assert.equal(404, host:get("/users/nobody", { headers = { authorization = authorization } }).status)
      end
    end)
  end
end)
