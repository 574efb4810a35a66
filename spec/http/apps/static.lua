local errors = require "plumage.errors"
local http = require "plumage.http"

local folder = os.getenv "FOLDER" .. "/public"
local app = http()

app:use("/private", function() error(errors.Forbidden "No entry") end)
app:use(
  "/strict",
  http.serve_static(folder, { fallthrough = false, dotfiles = "deny", extensions = { "txt" }, max_age = 60000 })
)
app:use("/zipped", http.compression { threshold = 0 }, http.serve_static(folder))
app:use(http.serve_static(folder))

return app
