-- Runs `plumage browse`.
local client = require "spec.support.client"
local command = require "spec.support.command"
local querystring = require "plumage.querystring"
local system = require "spec.support.system"

local browse = {}

-- Calls `body(page)` while the command runs with these arguments, and checks that it logged nothing.
function browse.with(arguments, body)
  local folder = system.temporary_folder()
  local log = system.write(folder .. "/log", "")
  local pid = system.start(command.line("browse", require("plumage.compat").unpack(arguments)), log)
  local ok, err = pcall(function()
    local url = system.wait_until(function()
      assert(system.is_running(pid), system.read(log))
      return system.read(log):match "\n(http://127%.0%.0%.1:%S+)\n"
    end, "the page's URL")
    local port, root = url:match ":(%d+)(/.*)"
    local page = { url = url, root = root, server = client.new(tonumber(port)) }
    function page.call(method, path, query, data)
      return page.server:request(method, root .. "api/" .. path .. "?" .. querystring.stringify(query), { json = data })
    end
    body(page)
  end)
  system.stop(pid)
  local printed = system.read(log)
  system.remove(folder)
  if not ok then error(tostring(type(err) == "table" and err.message or err) .. "\n" .. printed, 0) end
  assert(printed:find "^Browsing [^\n]+\n%S+\n$", printed)
end

return browse
