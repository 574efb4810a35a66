local hosts = require "spec.support.hosts"
local system = require "spec.support.system"

if not rawget(_G, "jit") then return end

-- Debian's module reads every body, so this puts the check that OpenResty 1.25.3 has in front of it.
local NEEDS_LENGTH = [[
  init_worker_by_lua_block {
    local read_body = ngx.req.read_body
    function ngx.req.read_body()
      if not ngx.var.http_content_length then error "http2 requests are not supported without content-length header" end
      return read_body()
    end
  }
]]

describe("HTTP/2 under #nginx", function()
  local host

  local function start(directives)
    host = hosts.start("nginx", "spec/nginx/app.lua", {
      env = { DATABASE = ":memory:" },
      edit_conf = function(conf) return (conf:gsub("server {%s+listen [%d.:]+", directives .. "%0 http2")) end,
    })
    finally(function() host:stop() end)
  end

  -- The status, and the size of the body that the app saw. `-T -` sends "hello" without declaring its length.
  local function request(options)
    local command = "printf hello | curl -s --max-time 60 --http2-prior-knowledge -w ' %%{http_code}' %s %s/length"
    local output = system.check(command:format(options, host.url))
    return { tonumber(output:match "%d+$"), output:find '"version":2' and tonumber(output:match '"size":(%d+)') }
  end

  it("takes a body whether or not its length is declared", function()
    start ""
    assert.same({ 200, 0 }, request "")
    assert.same({ 200, 3 }, request "-d a=1")
    assert.same({ 200, 5 }, request "-T -")
    assert.same({ 200, 5 }, request "-T - -X DELETE")
  end)

  it("asks for the length of a body where the module needs it, and serves the rest", function()
    start(NEEDS_LENGTH)
    assert.same({ 200, 0 }, request "")
    assert.same({ 200, 0 }, request "-X DELETE")
    assert.same({ 200, 3 }, request "-d a=1")
    assert.same({ 411 }, request "-X POST")
  end)
end)
