-- Servers written for Node, which specs call.
local json = require "plumage.json"
local system = require "spec.support.system"

local node = {}

local Server = {}
Server.__index = Server

-- The lines of JSON that it has printed, as values.
function Server:printed()
  local values = {}
  for line in system.read(self.folder .. "/log"):gmatch "%f[^\n%z]({[^\n]*)\n" do
    values[#values + 1] = json.decode(line)
  end
  return values
end

function Server:stop()
  system.stop(self.pid)
  system.remove(self.folder)
end

-- Starts a script, with a folder and then `argument` on its command line. The folder has `key` and `cert`, for TLS
-- at 127.0.0.1. Once the script listens it prints a line of JSON, whose fields the returned server gets too.
function node.start(script, argument)
  local folder = system.temporary_folder()
  system.check(
    ("cd %s && openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert"):format(
      folder
    ) .. " -subj /CN=spec -addext subjectAltName=IP:127.0.0.1"
  )
  local log = system.write(folder .. "/log", "")
  local server = setmetatable({ folder = folder, ca_file = folder .. "/cert" }, Server)
  server.pid = system.start(("node %s %s %s"):format(script, folder, system.quote(argument or "")), log)
  local fields = system.wait_until(function()
    assert(system.is_running(server.pid), system.read(log))
    return server:printed()[1]
  end, script .. " to listen")
  for name, value in pairs(fields) do
    server[name] = value
  end
  return server
end

return node
