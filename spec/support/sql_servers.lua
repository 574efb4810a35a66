-- Real SQL servers from Debian's packages, each on loopback with its files in a temporary folder.
local DBI = require "DBI"
local database = require "examples.graphql.sql_database"
local system = require "spec.support.system"

local servers = {}

servers.DIALECTS = { "sqlite3", "pg", "mysql" }

local function is_root() return system.check "id -u" == "0\n" end

-- Each prepares the folder, and returns the server's command, the signal that stops it, and how to connect.
local kinds = {}

function kinds.pg(folder, port)
  local programs = system.check("ls -d /usr/lib/postgresql/*/bin | sort -V | tail -n 1"):gsub("\n", "")
  -- PostgreSQL refuses to run as root.
  local run = "env -C / " .. (is_root() and "setpriv --reuid nobody --regid nogroup --clear-groups " or "") .. programs
  if is_root() then system.check("chown nobody " .. folder) end
  system.check(("%s/initdb -D %s/data -U plumage -A trust -E UTF8 --no-locale --no-sync"):format(run, folder))
  return ("%s/postgres -D %s/data -h 127.0.0.1 -p %d -k '' -F"):format(run, folder, port),
    "INT",
    function() return DBI.Connect("PostgreSQL", "postgres", "plumage", "", "127.0.0.1", port) end
end

function kinds.mysql(folder, port)
  -- With no grant tables it needs no system database either, and so no installing.
  system.check(("mkdir -p %s/data/plumage"):format(folder))
  local command = "/usr/sbin/mariadbd --no-defaults --datadir=%s/data --socket=%s/socket"
    .. " --bind-address=127.0.0.1 --port=%d"
    .. " --skip-grant-tables --character-set-server=utf8mb4 --collation-server=utf8mb4_bin"
    .. " --skip-character-set-client-handshake --innodb-log-file-size=4M --innodb-flush-log-at-trx-commit=0"
  return command:format(folder, folder, port) .. (is_root() and " --user=root" or ""),
    "KILL",
    function() return require("luasql.mysql").mysql():connect("plumage", "plumage", "", "127.0.0.1", port) end
end

-- Returns the `execute_sql` of an empty database, and a function that stops the server.
function servers.start(dialect)
  if dialect == "sqlite3" then
    local connection = assert(DBI.Connect("SQLite3", ":memory:"))
    return database.dbi_executor(connection), function() connection:close() end
  end
  local folder = system.temporary_folder()
  local command, signal, connect = kinds[dialect](folder, system.free_port())
  local pid = system.start(command, folder .. "/log")
  local function stop()
    system.stop(pid, signal)
    system.remove(folder)
  end
  local ok, connection = pcall(system.wait_until, function()
    assert(system.is_running(pid), system.read(folder .. "/log"))
    return system.read(folder .. "/log"):find "ready .-connections" and connect()
  end, dialect .. " to start")
  if not ok then
    stop()
    error(connection, 0)
  end
  return database[dialect == "pg" and "dbi_executor" or "mariadb_executor"](connection),
    function()
      connection:close()
      stop()
    end
end

return servers
