-- The path of the README, with an installed command: a new app, its specs, a login, an import and the page.
local json = require "plumage.json"
local system = require "spec.support.system"

-- Nothing but the command's own place tells it where Plumage is. `paths` are the variables with which busted finds it.
return function(prefix, paths)
  local folder, pids = system.temporary_folder(), {}
  local plumage = ("env -u LUA_PATH -u LUA_CPATH -C %s %s/bin/plumage "):format(folder, prefix)

  local function start(arguments, pattern)
    local log = system.write(("%s/%d.log"):format(folder, #pids), "")
    local pid = system.start("env PORT=0 " .. plumage .. arguments, log)
    table.insert(pids, pid)
    return system.wait_until(function()
      assert(system.is_running(pid), system.read(log))
      return system.read(log):match(pattern)
    end, arguments)
  end

  local ok, outcome = pcall(function()
    system.check(plumage .. "new notes")
    local specs = system.check(("cd %s/notes && %s busted"):format(folder, paths))

    local curl = "curl -sSf --noproxy '*' " .. start("serve notes --watch", "Listening on (%S+)\n")
    local user = " -d email=ada@example.com -d password=analytical"
    system.check(curl .. "/users" .. user)
    local token = json.decode(system.check(curl .. "/authentication -d strategy=local" .. user)).accessToken
    system.check(("%s/notes -H 'Authorization: Bearer %s' -d 'text=Buy ink'"):format(curl, token))

    system.write(folder .. "/people.csv", "name;zip\r\nAda;10115\r\nGrace;01234\r\n")
    system.check(plumage .. "import notes/notes.db people people.csv")
    local url = start("browse notes/notes.db", "\n(http://%S+)\n")
    local page = system.check(("node spec/install/first_app.js %s $(command -v chromium)"):format(url))
    return { specs = specs, page = page }
  end)
  for _, pid in ipairs(pids) do
    system.stop(pid)
  end
  system.remove(folder)
  return assert(ok and outcome, outcome)
end
