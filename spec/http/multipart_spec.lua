local expect = require "spec.support.expect"
local hosts = require "spec.support.hosts"
local http = require "plumage.http"
local json = require "plumage.json"
local system = require "spec.support.system"

local MIB, TYPE = 1024 * 1024, "multipart/form-data; boundary=edge"

local function part(parameters, content, more_headers)
  return ("--edge\r\nContent-Disposition: form-data; %s\r\n%s\r\n"):format(parameters, more_headers or "")
    .. content
    .. "\r\n"
end

local function field(name, value) return part(('name="%s"'):format(name), value) end

local function file(content, name) return part(('name="f"; filename="%s"'):format(name or "a.txt"), content) end

local function form(parts) return { body = parts .. "--edge--\r\n", headers = { ["content-type"] = TYPE } } end

local function chunked(request)
  request.headers["content-length"], request.headers["transfer-encoding"] = false, "chunked"
  local chunks = {}
  for at = 1, #request.body, 5000 do
    local bytes = request.body:sub(at, at + 4999)
    chunks[#chunks + 1] = ("%x\r\n"):format(#bytes) .. bytes .. "\r\n"
  end
  request.body = table.concat(chunks) .. "0\r\n\r\n"
  return request
end

local function head(length) return { headers = { ["content-type"] = TYPE, ["content-length"] = length } } end

local function refused(status, text, response)
  assert.equal(status, response.status, response.body)
  assert.matches(text, response.json.message, 1, true)
end

describe("http.multipart", function()
  local folder

  lazy_setup(function() folder = system.temporary_folder() end)
  lazy_teardown(function() system.remove(folder) end)

  local function await_files(count)
    local command = ("find %s -name 'upload-*' -size +0 | wc -l; find %s -name 'upload-*' | wc -l"):format(
      folder,
      folder
    )
    system.wait_until(function() return system.check(command) == (count .. "\n"):rep(2) end, count .. " files")
  end

  hosts.each("spec/http/apps/uploads.lua", function(host)
    after_each(function() await_files(0) end)

    it("fills req.body and req.files", function()
      local parts = field("user[name]", "Ada & +%41=\r\n")
        .. field("tags", "a")
        .. part('name="doc"; filename="é.csv"', "a,b\r\n--edg", "Content-Type: Text/CSV; charset=utf-8\r\n")
        .. field("tags", "")
        .. part("name=old", "caf\233", "content-type: text/plain; charset=ISO-8859-1\r\n")
        .. file("", "empty")
        .. file("", "")
      assert.same({
        body = { user = { name = "Ada & +%41=\r\n" }, tags = { "a", "" }, old = "café" },
        files = {
          { field = "doc", name = "é.csv", type = "text/csv", size = 10, start = "a,b\r\n--edg" },
          { field = "f", name = "empty", type = "text/plain", size = 0, start = "" },
        },
      }, host:post("/echo", form("a preamble\r\n" .. parts)).json)
    end)

    it(
      "leaves other bodies alone, with no files",
      function() assert.same({ body = { a = 1 }, files = {} }, host:post("/echo", { json = { a = 1 } }).json) end
    )

    it("stores every byte, chunked or not, and leaves a file that the handler has moved", function()
      local content = system.check "head -c 3000000 /dev/urandom" .. ("\r\n--edg"):rep(100000)
      local connection = host:connect()
      for _, request in ipairs { form(file(content)), chunked(form(file(content))) } do
        assert.equal(200, connection:request("POST", "/keep", request):response().status)
        assert(system.read(folder .. "/kept") == content)
        assert(os.remove(folder .. "/kept"))
      end
      connection:close()
    end)

    it("never gives a path for a name", function()
      for sent, name in pairs {
        ["../../etc/passwd"] = "passwd",
        ["C:\\Users\\ada\\cv.pdf"] = "cv.pdf",
        [".."] = "unnamed",
        ["folder\\"] = "unnamed",
        [".\1."] = "unnamed",
        ["a%22b%0A%2F.txt"] = 'a"b%2F.txt',
        ['a\\"b;c'] = 'a"b;c',
        ["caf\233"] = "café",
        ["x\"; filename*=UTF-8''..%2F%E2%82%AC; a=\""] = "€",
      } do
        assert.equal(name, host:post("/echo", form(file("x", sent))).json.files[1].name)
      end
    end)

    it("passes a service the fields as data, and the files in params", function()
      local created = host:post("/photos", form(field("title", "Owl") .. file(("x"):rep(MIB))))
      assert.same({ 201, { title = "Owl" }, MIB }, { created.status, created.json.body, created.json.files[1].size })
    end)

    it("has a limit that is its route's alone", function()
      local large = file(("x"):rep(100000))
      assert.equal(200, host:post("/nested/7", form(large)).status)
      for _, path in ipairs { "/default", "/raw", "/notes", "/ignores" } do
        refused(413, "65536 bytes (max_body_size)", host:post(path, form(large)))
      end
      for _, path in ipairs { "/default", "/raw", "/notes" } do
        refused(413, "65536 bytes (max_body_size)", host:post(path, chunked(form(large))))
      end
      refused(413, "max_body_size", host:post("/echo", { json = { large } }))
      refused(413, "8388608 bytes (the limit of http.multipart)", host:post("/echo", head(8 * MIB + 1)))
      refused(413, "the limit of http.multipart", host:post("/echo", chunked(form(file(("x"):rep(9 * MIB))))))
    end)

    it("leaves req.raw_body to other routes", function()
      local request = form(file "small")
      assert.equal(#request.body, host:post("/raw", request).json.size)
      refused(415, "multipart/form-data", host:post("/notes", request))
    end)

    it("lets middleware refuse before the body is sent", function()
      refused(401, "Wrong key", host:post("/guarded", head(MIB)))
      refused(401, "Wrong key", host:post("/guarded", form(file(("x"):rep(4 * MIB)))))
      local body = form(file "waited").body
      local request = head(#body)
      request.headers.expect = "100-continue"
      if host.name == "built-in" then assert.equal(401, host:post("/guarded", request).status) end
      local connection = host:connect():request("POST", "/guarded?key=right", request)
      assert.equal(100, connection:response().status)
      assert.equal("waited", connection:send(body):response().json.files[1].start)
      connection:close()
    end)

    it("limits parts, fields and headers", function()
      assert.equal(5, #host:post("/echo", form(file("x"):rep(5) .. field("a", "b"):rep(15))).json.files)
      refused(413, "more than 5 files (max_files)", host:post("/echo", form(file("x"):rep(6))))
      refused(400, "more than 20 parts (max_url_parameters)", host:post("/echo", form(file("", ""):rep(21))))
      refused(413, "fields are larger than 65536", host:post("/echo", form(field("a", ("x"):rep(40000)):rep(2))))
      refused(400, "longer than 8192 bytes", host:post("/echo", form(file("x", ("n"):rep(9000)))))
      refused(400, "max_url_depth", host:post("/echo", form(field("a" .. ("[b]"):rep(40), "x"))))
    end)

    it("refuses a malformed body, and removes its files", function()
      local first = file "first"
      local function post(body, headers)
        return host:post("/echo", { body = body, headers = headers or form("").headers })
      end
      refused(400, "ends before its closing boundary", post(first))
      refused(400, "needs the header Content-Disposition", post(first .. "--edge\r\n\r\nx\r\n--edge--"))
      refused(400, "has text after it", post(first .. "--edges\r\n\r\n"))
      refused(400, "unclosed quote", post(first .. part('name="a', "x")))
      refused(400, "not UTF-8", post(form(first .. field("a", "\255")).body))
      refused(415, "'base64'", post(first .. part("name=a", "eA==", "Content-Transfer-Encoding: base64\r\n")))
      refused(400, "needs a boundary", post(first, { ["content-type"] = "multipart/form-data" }))
      refused(415, "'gzip'", post(first, { ["content-type"] = TYPE, ["content-encoding"] = "gzip" }))
    end)

    it("does not take the rest of a refused body for a request", function()
      local connection = host:connect()
      connection:request("POST", "/echo", form(part("", "") .. file(("GET /smuggled HTTP/1.1\r\n\r\n"):rep(50000))))
      assert.equal(400, connection:response().status)
      assert.equal(200, connection:request("GET", "/"):response().status)
      connection:close()
    end)

    it("writes a file as it arrives, and removes it if the client leaves", function()
      local connection = host:connect():request("POST", "/echo", head(4 * MIB)):send(file(("x"):rep(MIB)))
      await_files(1)
      connection:close()
    end)

    it("removes the file of a chunked body that breaks", function()
      local request = chunked(form(file(("x"):rep(20000))))
      request.body = request.body:sub(1, 2 * 5008)
      local connection = host:connect():request("POST", "/echo", request)
      if host.name == "built-in" then await_files(1) end -- nginx stores such a body itself first
      connection:send "not a size\r\n"
      await_files(0)
      connection:close()
    end)

    it("removes files after an error, but not before a late answer", function()
      assert.equal(409, host:post("/raises", form(file "x")).status)
      assert.equal("late", host:post("/later", form(file "late")).json.files[1].start)
    end)

    it("logs a folder that cannot be written", function()
      refused(500, "Internal server error", host:post("/unwritable", form(file "x")))
      assert.matches("An upload cannot be written to /dev/null/uploads: Not a directory", host:log(), 1, true)
    end)

    it("takes curl's form", function()
      system.write(folder .. "/a;b.txt", ("c"):rep(2 * MIB))
      local command = [[curl -sS -F 'title=Ünï' -F 'f=@"%s/a;b.txt";filename="q\"é;.txt"' %s/echo]]
      local upload = { field = "f", name = 'q"é;.txt', type = "text/plain", size = 2 * MIB, start = ("c"):rep(40) }
      assert.same(
        { body = { title = "Ünï" }, files = { upload } },
        json.decode(system.check(command:format(folder, host.url)))
      )
    end)
  end, function() return { env = { UPLOADS = folder } } end)

  if rawget(_G, "jit") then
    it("takes a form over HTTP/2 under #nginx", function()
      local function edit_conf(conf) return (conf:gsub("listen [%d.:]+", "%0 http2")) end
      local host =
        hosts.start("nginx", "spec/http/apps/uploads.lua", { env = { UPLOADS = folder }, edit_conf = edit_conf })
      finally(function() host:stop() end)
      for _, size in ipairs { 10, MIB } do
        local command = "head -c %d /dev/zero | curl -sS --http2-prior-knowledge -F 'f=@-;filename=z' %s/echo"
        assert.equal(size, json.decode(system.check(command:format(size, host.url))).files[1].size)
      end
    end)
  end

  local function run_with_app(prelude, script)
    system.write(folder .. "/script.lua", 'local http = require "plumage.http"\nlocal app = http()\n' .. script)
    return system.check(("%s; cd %s && timeout 120 %s script.lua 2>&1"):format(prelude, folder, system.lua))
  end

  it("answers 507 when the disk takes no more, and may be called by other middleware", function()
    local output = run_with_app(
      "trap '' XFSZ; ulimit -f 64",
      ([[
        local upload = http.multipart { limit = "8mb", folder = "full" }
        app:post("/", function(req, res, next) upload(req, res, next) end)
        local body = %q .. ("x"):rep(2000000) .. "\r\n--edge--"
        print(http.inject(app, { method = "POST", url = "/", body = body, headers = { ["content-type"] = %q } }).body)
      ]]):format(file "", TYPE)
    )
    assert.matches("An upload cannot be written to full: File too large", output)
    assert.matches('"code":507', output)
    assert.matches("no room on its disk", output)
    await_files(0)
  end)

  it("gives up an upload that stalls, or that is still arriving when the server has closed", function()
    local output = run_with_app(
      'export LUA_PATH="$PWD/?.lua;$LUA_PATH"',
      ([[
        local plumage, ended = require "plumage", 0
        app:post("/", http.multipart { folder = "stalled" })
        app:use(http.on_error(function(err, _, _, next) ended = ended + 1 print(err.message) next(err) end))
        for round, idle_timeout in ipairs { 1, 0 } do
          local server = app:listen { idle_timeout = idle_timeout }
          local connection = require("spec.support.client").new(server.port):connect()
          connection:request("POST", "/", { headers = { ["content-type"] = %q, ["content-length"] = 9000 }, body = %q })
          if round == 2 then
            repeat plumage.sleep(0.01) until io.popen("ls stalled"):read "*l"
            server:close { timeout = 0 }
          end
          while ended < round do plumage.sleep(0.01) end
        end
        print("left: " .. io.popen("ls stalled"):read "*a")
        os.exit(0, true)
      ]]):format(TYPE, file(("x"):rep(100)))
    )
    assert.equal(("The upload was broken off\n"):rep(2) .. "left: \n", output)
  end)

  it("refuses bad options", function()
    expect.raises("BadRequest", "limit", http.multipart, { limt = 1 })
    expect.raises("BadRequest", "must be a size", http.multipart, { limit = "big" })
    expect.raises("BadRequest", "must be a path", http.multipart, { folder = "" })
  end)
end)
