local client = require "plumage.client"
local expect = require "spec.support.expect"
local node = require "spec.support.node"
local origin = require "plumage.errors.origin"
local querystring = require "plumage.querystring"
local system = require "spec.support.system"

describe("client.request", function()
  local server

  lazy_setup(function() server = node.start "spec/client/servers.js" end)
  lazy_teardown(function() server:stop() end)

  local function answer(query) return server.url .. "/answer?" .. querystring.stringify(query) end
  local function redirect(status, location) return answer { status = status, location = location } end

  local function echo(settings)
    settings.url = settings.url or server.url .. "/echo"
    return client.request(settings).json
  end

  local function raises(name, text, settings) return expect.raises(name, text, client.request, settings) end

  it("gives the status, headers, body and JSON of any answer", function()
    local response = client.request { url = answer { status = 404, body = "[1]", ["Content-Type"] = "a/b+json" } }
    assert.same({ 404, "a/b+json", "[1]" }, { response.status, response.headers["content-type"], response.body })
    assert.same({ 1 }, response.json)
    assert.is_nil(client.request({ url = answer { body = "[1]" } }).json)
    assert.is_nil(client.request({ url = answer { body = "{", ["content-type"] = "application/json" } }).json)
    assert.is_false(client.request({ url = answer { body = "false", ["content-type"] = "application/json" } }).json)
    assert.equal("", client.request({ url = server.url .. "/echo", method = "head" }).body)
  end)

  it("joins repeated headers, lists cookies, and skips an early answer", function()
    local headers = client.request({ url = server.url .. "/repeats" }).headers
    assert.same({ "one, two", { "a=1", "b=2" } }, { headers["x-twice"], headers["set-cookie"], headers.link })
  end)

  it("sends JSON, a form or bytes", function()
    local function sent(settings)
      local seen = echo(settings)
      return { seen.method, seen.body, seen.headers["content-type"] or false }
    end
    assert.same({ "GET", "", false }, sent {})
    assert.same({ "POST", "false", "application/json" }, sent { json = false })
    assert.same({ "POST", "a=b%20%26", "application/x-www-form-urlencoded" }, sent { form = { a = "b &" } })
    assert.same({ "PUT", "a\0b", false }, sent { method = "put", body = "a\0b" })
    assert.same({ "DELETE", "1", "a/b" }, sent { method = "DELETE", json = 1, headers = { ["Content-Type"] = "a/b" } })
    assert.equal("0", echo({ method = "POST" }).headers["content-length"])
    assert.equal(2e6, #echo({ body = ("x"):rep(2e6) }).body)
  end)

  it("sends headers as they are given, but frames the body itself", function()
    local seen = echo { body = "abc", headers = { Count = 1, Empty = "", ["Content-Length"] = 1 } }
    assert.same({ "1", "", "abc" }, { seen.headers.count, seen.headers.empty, seen.body })
  end)

  it("reuses a connection", function() assert.equal(echo({}).port, echo({}).port) end)

  it("lets no text make a header or a request", function()
    raises("BadRequest", "line break", { url = server.url, headers = { a = "1\r\nb: 2" } })
    raises("BadRequest", "line break", { url = server.url, headers = { a = "1\0" } })
    raises("BadRequest", "name of a header", { url = server.url, headers = { ["a: 1\nb"] = "2" } })
    raises("BadRequest", "method", { url = server.url, method = "GET / HTTP/1.1\r\n" })
    for _, rest in ipairs { "/a b", "/a\r\nb: c", "/\0", ":1:2" } do
      assert.is_false(origin.is_unexpected(raises("BadRequest", "valid URL", { url = server.url .. rest })))
    end
  end)

  it("names a programmer's mistake", function()
    raises("BadRequest", "did you mean 'timeout'", { url = server.url, timout = 1 })
    raises("BadRequest", "url of client.request must be a string", {})
    raises("BadRequest", "only one of", { url = server.url, json = 1, body = "" })
    raises("BadRequest", "above 0", { url = server.url, timeout = 0 })
    raises("BadRequest", "by name", { url = server.url, headers = { "a: b" } })
    expect.raises("BadRequest", "with a dot", client.request, client, {})
  end)

  it("speaks only HTTP and HTTPS, also after a redirect", function()
    local place = server.url:match "//.*"
    for _, url in ipairs { "file://" .. server.ca_file, "ftp:" .. place, "gopher:" .. place, "smtp:" .. place } do
      raises("BadRequest", "http:// or https://", { url = url })
      raises("BadGateway", "not an HTTP or HTTPS URL", { url = redirect(302, url) })
    end
    raises("BadRequest", "http:// or https://", { url = place:sub(3) })
  end)

  it("verifies the certificate and its name, also after a redirect", function()
    local url = server.tls_url .. "/echo"
    assert.equal("GET", echo({ url = url, ca_file = server.ca_file }).method)
    raises("Unavailable", "certificate", { url = url })
    raises("Unavailable", "certificate", { url = redirect(302, url) })
    raises("Unavailable", "host name", { url = url:gsub("127.0.0.1", "localhost"), ca_file = server.ca_file })
  end)

  it("follows redirects as a browser does", function()
    for _, status in ipairs { 301, 302, 303, 307, 308 } do
      local expected = status < 307 and "GET " or "POST 1"
      local seen = echo { url = redirect(status, "/echo"), json = 1, headers = { authorization = "secret" } }
      assert.same({ expected, "secret" }, { seen.method .. " " .. seen.body, seen.headers.authorization })
      assert.equal(seen.body ~= "", seen.headers["content-type"] ~= nil)
    end
    assert.equal("PUT", echo({ url = redirect(302, "/echo"), method = "PUT" }).method)
    assert.equal(302, client.request({ url = redirect(302, "/echo"), max_redirects = 0 }).status)
    raises("BadGateway", "more than 10 times (max_redirects)", { url = server.url .. "/loop" })
  end)

  it("takes no credentials to another host, port or scheme", function()
    local headers = { Authorization = "secret", Cookie = "secret", ["X-Api-Key"] = "secret", Accept = "a/b" }
    local by_name = server.url:gsub("127.0.0.1", "localhost")
    for _, other in ipairs { by_name, server.other_url, server.other_url:match "//.*", server.tls_url } do
      local url = redirect(307, other .. "/echo")
      local response = client.request { url = url, headers = headers, ca_file = server.ca_file }
      assert.equal("a/b", response.json.headers.accept)
      assert.not_matches("secret", response.body)
      assert.is_nil(echo({ url = url:gsub("//", "//ada:secret@", 1), ca_file = server.ca_file }).headers.authorization)
      assert.equal(307, client.request({ url = url, form = { password = "secret" } }).status)
    end
    local here = redirect(302, "/echo"):gsub("//", "//ada:secret@", 1)
    assert.equal("Basic YWRhOnNlY3JldA==", echo({ url = here }).headers.authorization)
  end)

  it("limits the body once it is decompressed, and the headers", function()
    assert.equal(5000, #client.request({ url = server.url .. "/zeros?size=5000", max_size = 5000 }).body)
    raises("BadGateway", "4999 bytes (max_size)", { url = server.url .. "/zeros?size=5000", max_size = 4999 })
    raises("BadGateway", "16777216 bytes (max_size)", { url = server.url .. "/zeros?size=17000000" })
    raises("BadGateway", "headers", { url = server.url .. "/long_head" })
  end)

  it("fails with an error that names the server, has no secret, and is not for clients", function()
    local function fails(name, base, path, timeout)
      local url = base:gsub("//", "//ada:secret@") .. path .. "/secret?key=secret"
      local err = raises(name, base, { url = url, headers = { authorization = "secret" }, timeout = timeout })
      assert.not_matches("secret", tostring(err))
      assert.not_matches("127", origin.for_client(err).message)
    end
    fails("Timeout", server.url, "/hold", 0.05)
    fails("Unavailable", server.url, "/cut")
    fails("Unavailable", "http://127.0.0.1:" .. system.free_port(), "")
  end)
end)
