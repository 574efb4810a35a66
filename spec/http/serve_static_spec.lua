local hosts = require "spec.support.hosts"
local system = require "spec.support.system"
local zlib = require "plumage.core.zlib"

describe("serve_static", function()
  local folder
  local large = ("0123456789"):rep(300000)

  lazy_setup(function()
    folder = system.temporary_folder()
    system.check(([[
      cd %s && mkdir -p public/docs public/private public-not && echo secret > secret && echo secret > public-not/a
      cd public && printf 0123456789 > digits.txt && touch -d '2020-03-01 12:00:00 UTC' digits.txt && : > empty.css
      printf home > index.html && printf docs > docs/index.html && printf spaced > 'é b.js' && echo secret > .env
      echo secret > private/a && ln -s ../secret out && ln -s ../public-not up && ln -s digits.txt in.txt && mkfifo pipe
    ]]):format(folder))
    system.write(folder .. "/public/large.bin", large)
  end)
  lazy_teardown(function() system.remove(folder) end)

  hosts.each("spec/http/apps/static.lua", function(host)
    local function digits(headers) return host:get("/digits.txt", { headers = headers }) end

    it("sends files with their types", function()
      for path, expected in pairs {
        ["/"] = { "home", "text/html; charset=utf-8" },
        ["/docs/"] = { "docs", "text/html; charset=utf-8" },
        ["/%C3%A9%20b.js"] = { "spaced", "text/javascript; charset=utf-8" },
        ["/in.txt?v=1"] = { "0123456789", "text/plain; charset=utf-8" },
        ["/empty.css"] = { "", "text/css; charset=utf-8" },
        ["/strict/digits"] = { "0123456789", "text/plain; charset=utf-8" },
      } do
        local response = host:get(path)
        assert.same(expected, { response.body, response.headers["content-type"] })
      end
      assert.is_true(large == host:get("/large.bin").body)
      assert.equal("3000000", host:head("/large.bin").headers["content-length"])
      assert.equal("public, max-age=60", host:get("/strict/digits.txt").headers["cache-control"])
    end)

    it("redirects a folder to its slash", function()
      assert.equal("/docs/?a=1", host:get("/docs?a=1").headers.location)
      assert.equal("/strict/", host:get("/strict").headers.location)
    end)

    it("answers conditional requests", function()
      local headers = digits().headers
      assert.equal("Sun, 01 Mar 2020 12:00:00 GMT", headers["last-modified"])
      for status, conditions in pairs {
        [304] = {
          { ["if-none-match"] = '"x", ' .. headers.etag },
          { ["if-modified-since"] = headers["last-modified"] },
        },
        [200] = { { ["if-none-match"] = '"x"' }, { ["if-modified-since"] = "Sat, 29 Feb 2020 12:00:00 GMT" } },
        [412] = { { ["if-match"] = '"x"' }, { ["if-unmodified-since"] = "Sat, 29 Feb 2020 12:00:00 GMT" } },
      } do
        assert.same({ status, status }, { digits(conditions[1]).status, digits(conditions[2]).status })
      end
    end)

    it("sends a range", function()
      for range, expected in pairs {
        ["2-4"] = { 206, "234", "bytes 2-4/10" },
        ["8-"] = { 206, "89", "bytes 8-9/10" },
        ["-3"] = { 206, "789", "bytes 7-9/10" },
        ["5-99999999999999999999999"] = { 206, "56789", "bytes 5-9/10" },
        ["10-"] = { 416, "", "bytes */10" },
        ["-0"] = { 416, "", "bytes */10" },
        ["4-2"] = { 200, "0123456789" },
        ["0-1,4-5"] = { 200, "0123456789" },
      } do
        local response = digits { range = "bytes=" .. range }
        assert.same(expected, { response.status, response.body, response.headers["content-range"] })
      end
      assert.equal(200, digits({ range = "bytes=0-1", ["if-range"] = '"old"' }).status)
      assert.equal(206, digits({ range = "bytes=0-1", ["if-range"] = digits().headers.etag }).status)
    end)

    it("takes no weak tag for If-Match or If-Range", function()
      local etag = digits().headers.etag
      local weak = "W/" .. etag
      assert.same({ 200, 412 }, { digits({ ["if-match"] = etag }).status, digits({ ["if-match"] = weak }).status })
      assert.equal(200, digits({ range = "bytes=0-1", ["if-range"] = weak }).status)
      for status, known in pairs { [200] = '"other"', [304] = weak } do
        local headers = { ["accept-encoding"] = "gzip", ["if-none-match"] = known }
        local response = host:get("/zipped/digits.txt", { headers = headers })
        assert.same({ status, weak }, { response.status, response.headers.etag })
      end
    end)

    it("never leaves its folder, shows a dotfile or gets around a guard", function()
      local paths = [[
        /../secret /%2e%2e/secret /docs/../../secret /..%2fsecret /out /up/a /.env /%2eenv /digits.txt%00 /pipe /%FF
        /private/a //private/a /%70rivate/a /./private/a /docs/../private/a /private%2Fa /strict/.env /strict/nothing
      ]]
      for path in paths:gmatch "%S+" do
        local response = host:get(path)
        assert.is_true(response.status >= 400 and response.status <= 404, path)
        assert.not_matches("secret\n", response.body)
      end
      assert.same({ 404, 405 }, { host:post("/digits.txt").status, host:post("/strict/digits.txt").status })
    end)

    it("can be compressed", function()
      local response = host:get("/zipped/digits.txt", { headers = { ["accept-encoding"] = "gzip" } })
      assert.equal("0123456789", zlib.decompress(response.body, true, 100))
    end)

    it("states the file's length in a 304, and keeps the connection", function()
      local whole = host:get "/large.bin"
      local connection, settings = host:connect(), { headers = { ["if-none-match"] = whole.headers.etag } }
      for _ = 1, 2 do
        local answer = connection:request("GET", "/large.bin", settings):response(true)
        assert.same({ 304, tostring(#whole.body) }, { answer.status, answer.headers["content-length"] })
      end
      connection:close()
    end)

    it("survives a client that leaves halfway", function()
      local connection = host:connect():request("GET", "/large.bin")
      connection:read(1000)
      connection:close()
      assert.equal(200, digits().status)
    end)
  end, function() return { env = { FOLDER = folder } } end)
end)
