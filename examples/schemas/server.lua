local plumage = require "plumage"

local port = tonumber(os.getenv "PORT") or 3030
require("examples.schemas.app"):listen(port)
print("Listening on http://127.0.0.1:" .. port)
plumage.run()
