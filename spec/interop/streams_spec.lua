-- One browser checks both backends, so this belongs to the run that has nginx.
local hosts = require "spec.support.hosts"
local system = require "spec.support.system"

if not rawget(_G, "jit") then return end

describe("streams and uploads", function()
  it("work with Chromium's EventSource and form, and with Node's FormData", function()
    local folder, started, urls = system.temporary_folder(), {}, {}
    finally(function()
      for _, host in ipairs(started) do
        host:stop()
      end
      system.remove(folder)
    end)
    for _, name in ipairs(hosts.NAMES) do
      for _, app in ipairs { "streams", "uploads" } do
        table.insert(started, hosts.start(name, "spec/http/apps/" .. app .. ".lua", { env = { UPLOADS = folder } }))
        table.insert(urls, started[#started].url)
      end
    end
    local command = 'timeout 300 node spec/interop/streams.js "$(command -v chromium)" '
    assert.matches("Checked 2", system.check(command .. table.concat(urls, " ")))
  end)
end)
