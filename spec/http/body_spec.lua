local hosts = require "spec.support.hosts"
local system = require "spec.support.system"
local zlib = require "plumage.core.zlib"

local JSON, FORM = "application/json", "application/x-www-form-urlencoded"
local TEXT, DATA = '{"name":"Zoë"}', { name = "Zoë" }

local function convert(text, charset)
  return system.check(("printf %%s %s | iconv -f utf-8 -t %s"):format(system.quote(text), charset))
end

local function chunked(bytes)
  return bytes:gsub("..?.?", function(piece) return ("%x\r\n%s\r\n"):format(#piece, piece) end) .. "0\r\n\r\n"
end

describe("a body", function()
  hosts.each("spec/http/apps/rest.lua", function(host)
    local function post(body, media_type, headers, path)
      headers = headers or {}
      headers["content-type"] = media_type
      return host:post(path or "/echo", { body = body, headers = headers })
    end

    local function refused(status, text, response)
      assert.equal(status, response.status)
      assert.matches(text, response.json.message, 1, true)
    end

    for _, charset in ipairs { "utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be" } do
      it("may be in " .. charset .. ", declared, marked or neither", function()
        for media_type, text in pairs { [JSON] = TEXT, [FORM] = "name=Zoë" } do
          assert.same(DATA, post(convert(text, charset), media_type .. "; charset=" .. charset:upper()).json.data)
          assert.same(DATA, post(convert("\239\187\191" .. text, charset), media_type .. ";charset=latin1").json.data)
          assert.same(DATA, post(convert(text, charset), media_type).json.data)
        end
      end)
    end

    it("may be in a declared legacy charset", function()
      assert.same(DATA, post(convert(TEXT, "latin1"), JSON .. '; charset="ISO-8859-1"').json.data)
      assert.same({ a = "表" }, post(convert('{"a":"表"}', "shift_jis"), JSON .. "; charset=Shift_JIS").json.data)
      assert.same({ a = { b = "€ +%41" } }, post("a%5Bb%5D=%80+%2B%2541", FORM .. "; charset=windows-1252").json.data)
    end)

    it("may be gzipped, deflated or chunked", function()
      local gzipped, deflated =
        system.check("printf %s " .. system.quote(TEXT) .. " | gzip"), zlib.compress(TEXT, false, 6)
      assert.same(DATA, post(gzipped, JSON, { ["content-encoding"] = "GZIP" }).json.data)
      assert.same(DATA, post(deflated, JSON, { ["content-encoding"] = "deflate" }).json.data)
      assert.same(DATA, post(deflated:sub(3, -5), JSON, { ["content-encoding"] = "deflate" }).json.data)
      local headers = { ["transfer-encoding"] = "chunked", ["content-length"] = false, ["content-encoding"] = "gzip" }
      assert.same(DATA, post(chunked(gzipped), JSON, headers).json.data)
    end)

    it("is inflated just the same when it is large", function()
      local numbers, headers = {}, { ["content-encoding"] = "gzip" }
      for index = 1, 20000 do
        numbers[index] = index
      end
      local gzipped = zlib.compress("[" .. table.concat(numbers, ",") .. "]", true, 6)
      assert.same(numbers, post(gzipped, JSON, headers).json.data)
      refused(400, "it ends too soon", post(gzipped:sub(1, -100), JSON, headers))
      refused(413, "max_body_size", post(gzipped:rep(20), JSON, headers))
    end)

    it("may be empty, or of a type that ends in +json", function()
      assert.same({ {}, {} }, { post("", JSON).json.data, host:post("/echo").json.data })
      assert.same(DATA, post(TEXT, "Application/Merge-Patch+JSON").json.data)
    end)

    it("follows 100 Continue", function()
      local headers = { expect = "100-continue", ["content-length"] = #TEXT, ["content-type"] = JSON }
      local connection = host:connect():request("POST", "/echo", { headers = headers })
      assert.equal(100, connection:response().status)
      assert.same(DATA, connection:send(TEXT):response().json.data)
      connection:close()
    end)

    it("is refused with the cause", function()
      local gzipped = zlib.compress(TEXT, true, 6)
      refused(400, "position 8 (line 1, column 9)", post('{"name":}', JSON))
      refused(400, "an object or an array", post('"text"', JSON))
      refused(400, "not UTF-8", post(convert(TEXT, "latin1"), JSON))
      refused(400, "not UTF-8", post("name=Zo\235", FORM))
      refused(400, "not valid us-ascii, at byte 11", post(TEXT, JSON .. "; charset=us-ascii"))
      refused(400, "no Content-Encoding", post(gzipped, JSON))
      refused(
        400,
        "not valid gzip: it ends too soon",
        post(gzipped:sub(1, -9), JSON, { ["content-encoding"] = "gzip" })
      )
      refused(400, "not valid gzip", post(TEXT, JSON, { ["content-encoding"] = "gzip" }))
      refused(415, "Content-Encoding 'br'", post(TEXT, JSON, { ["content-encoding"] = "br" }))
      refused(415, "charset 'klingon'", post(TEXT, JSON .. "; charset=klingon"))
      refused(415, "Content-Type 'text/plain'", post(TEXT, "text/plain"))
      refused(415, "no Content-Type", post(TEXT))
    end)

    it("is not taken as a form by an app that parses only JSON", function()
      assert.same(DATA, post(TEXT, JSON, nil, "/strict/echo").json.data)
      refused(415, "send application/json", post("name=a", FORM, nil, "/strict/echo"))
    end)

    it("cannot get past the size limit by compression or in chunks", function()
      refused(
        413,
        "max_body_size",
        post(zlib.compress((" "):rep(2e7), true, 1), JSON, { ["content-encoding"] = "gzip" })
      )
      local body = ("10000\r\n" .. (" "):rep(65536) .. "\r\n"):rep(20) .. "0\r\n\r\n"
      refused(413, "max_body_size", post(body, JSON, { ["transfer-encoding"] = "chunked", ["content-length"] = false }))
    end)
  end)
end)
