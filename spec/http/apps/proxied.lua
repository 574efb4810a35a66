-- An app behind a proxy on this machine, whose service tells the address that per-client limits would use.
local graphql = require "plumage.graphql"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local task = require "plumage.task"

local function where(req, res) res:json { ip = req.ip, peer = req.remote_address } end

local app = http(plumage.app()):set("trust proxy", "loopback")
app:configure(realtime.socketio())
app:configure(http.rest())
app:use("address", { find = function() return { address = task.client_address() } end })
app:use(
  "graphql",
  graphql.service {
    schemas = "type Query { address: String }",
    resolvers = { Query = { address = task.client_address } },
  }
)

app:use("/inherits", http():use(http():get("/", where)))
app:use("/distrusts", http():set("trust proxy", false):get("/", where))
app:get("/distrusts/outside", where)
return app
