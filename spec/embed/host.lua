-- Runs the scripts in spec/embed/guests/ inside host.c.
local system = require "spec.support.system"

local host = {}

-- Returns what the script printed. It gets its state's number, and an empty folder.
function host.run(program, states, guest)
  local folder = system.temporary_folder()
  local command = ("timeout 600 %s %d spec/embed/guests/%s.lua %s"):format(program, states, guest, folder)
  local output, status = system.run(command)
  system.remove(folder)
  assert(status == 0, ("%s\nexited with %d:\n%s"):format(command, status, output))
  return output
end

return host
