-- Runs the scripts in spec/embed/guests/ inside host.c.
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local host = {}

-- Returns what the script printed. It gets its state's number, an empty folder and the argument.
function host.run(program, states, guest, argument)
  local folder = system.temporary_folder()
  local command = ("timeout 600 %s %d spec/embed/guests/%s.lua %s"):format(program, states, guest, folder)
  local output, status = system.run(command .. " " .. (argument and system.quote(argument) or ""))
  system.remove(folder)
  assert(status == 0, ("%s\nexited with %d:\n%s"):format(command, status, output))
  return output
end

function host.run_two_busy_states(program)
  local uri = stores.mongodb_uri()
  local ok, output = pcall(host.run, program, 2, "busy", uri)
  if uri then stores.drop_mongodb(uri) end
  assert(ok and output:gsub("\n", "") == "donedone", output)
end

return host
