local errors = require "plumage.errors"
local http = require "plumage.http"
local plumage = require "plumage"

local folder = assert(os.getenv "UPLOADS")
local app = http(plumage.app()):set("max_body_size", 64 * 1024):set("max_url_parameters", 20)
local function multipart() return http.multipart { limit = "8mb", folder = folder .. "/new/in", max_files = 5 } end

local function describe(files)
  local described = plumage.array {}
  for index, upload in ipairs(files) do
    local file = assert(io.open(upload.path, "rb"))
    local content = file:read "*a"
    file:close()
    assert(#content == upload.size and upload.path:match "^(.*)/[%w-]+$" == folder .. "/new/in")
    described[index] = { field = upload.field, name = upload.name, type = upload.type, size = upload.size }
    described[index].start = content:match("^[ -~\r\n]*"):sub(1, 40)
  end
  return described
end

local function echo(req, res) res:json { body = req.body, files = describe(req.files) } end

local function needs_key(req, _, next)
  if req.query.key ~= "right" then error(errors.NotAuthenticated "Wrong key") end
  plumage.sleep(0.01)
  next()
end

app:use(http.json())
app:configure(http.rest())

app:get(
  "/",
  function(_, res)
    res:send [[<meta charset="utf-8"><form method="post" action="/echo" enctype="multipart/form-data">
    <input name="title" value="Ünï & co"><input type="file" name="photos" multiple><input type="file" name="none">
    <button>Send</button></form>]]
  end
)

app:post("/echo", multipart(), echo)
app:post("/guarded", needs_key, multipart(), echo)
app:post("/default", http.multipart { folder = folder .. "/new/in" }, echo)
app:use("/nested", http.router():post("/:id", multipart(), echo))

app:post("/keep", multipart(), function(req, res)
  assert(os.rename(req.files[1].path, folder .. "/kept"))
  res:finish()
end)

app:post("/raises", multipart(), function() error(errors.Conflict "Not wanted") end)

app:post("/later", multipart(), function(req, res)
  plumage.spawn(function()
    plumage.sleep(0.01)
    echo(req, res)
  end)
end)

app:post("/unwritable", http.multipart { folder = "/dev/null/uploads" }, echo)
app:post("/raw", function(req, res) res:json { size = #req.raw_body } end)
app:post("/ignores", function(_, res) res:finish() end)

app:use("photos", multipart(), {
  create = function(_, data, params) return { body = data, files = describe(params.files) } end,
})
app:use("notes", plumage.service {})

return app
