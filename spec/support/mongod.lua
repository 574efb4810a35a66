-- Real MongoDB servers, for scripts/test and for specs that stop one or make it fail.
local plumage = require "plumage"
local system = require "spec.support.system"

local mongod = { binary = os.getenv "PLUMAGE_MONGOD" }

local Server = {}
Server.__index = Server

-- Runs a command on the admin database of this very server.
function Server:admin(command)
  self.direct = self.direct or plumage.open(("mongodb://127.0.0.1:%d/admin?directConnection=true"):format(self.port))
  return self.direct:command(command)
end

function Server:is_primary()
  local ok, reply = pcall(self.admin, self, { hello = 1 })
  return ok and reply.isWritablePrimary
end

-- Starts the process, or starts it again on the same data and port.
function Server:launch()
  local command = "%s --dbpath %s --bind_ip 127.0.0.1 --port %d --nounixsocket --wiredTigerCacheSizeGB 0.5"
    .. " --setParameter enableTestCommands=1 --setParameter shutdownTimeoutMillisForSignaledShutdown=0 %s"
  local log = self.folder .. "/log"
  system.write(log, "")
  self.pid = system.start(command:format(mongod.binary, self.folder, self.port, self.flags), log)
  system.wait_until(function()
    assert(system.is_running(self.pid), system.read(log):sub(-2000))
    return system.read(log):find("Waiting for connections", 1, true)
  end, "mongod to listen", 120)
end

function Server:kill() system.stop(self.pid, "KILL") end

-- Ends the process and removes its data.
function Server:remove()
  if self.direct then self.direct:close() end
  if system.is_running(self.pid) then self:kill() end
  system.remove(self.folder)
end

-- A server that is in no replica set, unless `flags` say so.
function mongod.standalone(flags)
  local server =
    setmetatable({ folder = system.temporary_folder(), port = system.free_port(), flags = flags or "" }, Server)
  server.uri = ("mongodb://127.0.0.1:%d/"):format(server.port)
  server:launch()
  return server
end

-- Returns the members, of which the first is the primary, and the URI of the set.
function mongod.replica_set(count)
  local servers, members, hosts = {}, {}, {}
  for index = 1, count do
    servers[index] = mongod.standalone "--replSet rs"
    hosts[index] = "127.0.0.1:" .. servers[index].port
    members[index] = { _id = index, host = hosts[index] }
  end
  local settings = { electionTimeoutMillis = 3000, heartbeatIntervalMillis = 500 }
  servers[1]:admin { replSetInitiate = { _id = "rs", members = members, settings = settings } }
  local primary = system.wait_until(function()
    for index, server in ipairs(servers) do
      if server:is_primary() then return index end
    end
  end, "a primary", 120)
  servers[1], servers[primary] = servers[primary], servers[1]
  return servers, ("mongodb://%s/?replicaSet=rs"):format(table.concat(hosts, ","))
end

-- A replica set of one member, which is what transactions and change streams need.
function mongod.start()
  local servers, uri = mongod.replica_set(1)
  servers[1].uri = uri
  return servers[1]
end

return mongod
