-- Sends the same requests to the real Express 4 and to Plumage, on each host and through `http.inject`.
local client = require "spec.support.client"
local hosts = require "spec.support.hosts"
local http = require "plumage.http"
local json = require "plumage.json"
local requests = require "spec.http.express.requests"
local system = require "spec.support.system"

local APP = "spec/http/express/app.lua"

local FILES = { "a.txt", "a%20b é?#.txt", ".env", ".hidden/b.txt", "sub/index.html" }

-- Servers write these in their own ways. Only files have an ETag in Plumage, and theirs is strong.
local IGNORED = { "date", "server", "connection", "keep-alive", "content-length", "transfer-encoding", "etag" }

-- What must be the same in two answers. Errors are written differently, so of those only the status counts.
local function essence(request, response)
  local status, headers = response.status, {}
  if status >= 400 and not request.url:find "status" then return status end -- unless the request chose it
  for name, value in pairs(response.headers) do
    value = type(value) == "table" and table.concat(value, "\n") or value
    headers[name] = name == "set-cookie" and value:gsub("(Max%-Age=.*Expires=)[^;]+", "%1") or value:gsub("\n", ", ")
  end
  for _, name in ipairs(IGNORED) do
    headers[name] = nil
  end
  headers["content-type"] = headers["content-type"] and headers["content-type"]:lower()
  return { status, headers, response.body:find "^[[{]" and json.decode(response.body) or response.body }
end

describe("beside Express,", function()
  local folder, pid, express, topics

  lazy_setup(function()
    folder = system.temporary_folder()
    system.check(("mkdir %s/sub %s/.hidden"):format(folder, folder))
    for _, name in ipairs(FILES) do
      system.write(folder .. "/" .. name, "The file " .. name)
    end
    express, topics = client.new(system.free_port()), requests(folder)
    pid = system.start("node spec/http/express/app.js " .. express.port, folder .. "/log")
    system.wait_until(function()
      assert(system.is_running(pid), system.read(folder .. "/log"))
      return pcall(express.get, express, "/heads")
    end, "Express to listen")
  end)

  lazy_teardown(function()
    system.stop(pid)
    system.remove(folder)
  end)

  local function compare(send)
    for topic in pairs(requests "") do
      it(topic, function()
        for number, request in ipairs(topics[topic]) do
          request.expected = request.expected or express:request(request.method or "GET", request.url, request)
          assert.not_equal(500, request.expected.status, request.url)
          assert.same(essence(request, request.expected), essence(request, send(request)), "request " .. number)
        end
      end)
    end
  end

  describe("http.inject", function()
    local app = dofile(APP)
    compare(
      function(sent)
        return http.inject(app, { method = sent.method, url = sent.url, headers = sent.headers, body = sent.body })
      end
    )

    it("finds each of Express's members and settings in Plumage, or in the list of differences", function()
      local found, members = express:get("/members").json, {}
      for _, object in ipairs { "req", "res", "app" } do
        assert.is_true(#found[object] > 15)
        for _, name in ipairs(found[object]) do
          local own_name = name:gsub("%u", function(letter) return "_" .. letter:lower() end)
          table.insert(members, { object = object, name = own_name, listed_as = ("`%s.%s`"):format(object, name) })
        end
      end
      local differences, unlisted = system.read "docs/feathers.md", {}
      local manual = differences .. system.read "docs/http.md" .. system.read "docs/http-reference.md"
      local missing = http.inject(app, { method = "POST", url = "/missing", body = members })
      assert.equal(200, missing.status)
      for _, member in ipairs(missing.json) do
        if not differences:find(member.listed_as, 1, true) then table.insert(unlisted, member.listed_as) end
      end
      assert.is_true(#found.settings > 10)
      for _, name in ipairs(found.settings) do
        local is_internal = name:find " fn$"
        if not (is_internal or manual:find('[`"]' .. name:gsub("%-", "%%-") .. '[`"]')) then
          table.insert(unlisted, name)
        end
      end
      assert.same({}, unlisted)
    end)
  end)

  hosts.each(APP, function(host)
    compare(function(request) return host:request(request.method or "GET", request.url, request) end)
  end)
end)
