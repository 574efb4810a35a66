-- Runs `plumage import` and `plumage export` on files in a folder that is new for each spec.
local busted = require "busted"
local command = require "spec.support.command"
local system = require "spec.support.system"

local transfer = {}

-- Call it within a describe. The table that it returns has the `folder`, and the place of a `db` in it.
function transfer.workspace()
  local space = {}
  busted.before_each(function()
    space.folder = system.temporary_folder()
    space.db = space.folder .. "/app.db"
  end)
  busted.after_each(function() system.remove(space.folder) end)

  function space.file(name, bytes)
    system.write(space.folder .. "/" .. name, bytes)
    return space.folder .. "/" .. name
  end

  function space.listing() return (system.check("ls -A " .. space.folder):gsub("\n", " "):gsub(" $", "")) end

  -- The records that a file gives, as lines of Extended JSON without the ids that the import made.
  function space.records(name, bytes, ...)
    os.remove(space.db)
    command.check("import", space.db, "c", space.file(name, bytes), ...)
    return (command.check("export", space.db, "c"):gsub('"_id":{"%$oid":"%x+"},?', ""):gsub("\n$", ""))
  end

  -- The one line with which the import of a file fails, after the file's name. It must leave no database.
  function space.refusal(name, bytes, ...)
    os.remove(space.db)
    local path = space.file(name, bytes)
    local output, status = command.run("import", space.db, "c", path, ...)
    assert(status == 1 and not space.listing():find "app%.db", ("exit code %d: %s"):format(status, output))
    local line = assert(output:match "^plumage: ([^\n]*)\n$", output)
    return line:sub(1, #path) == path and line:sub(#path + 1):match "^,? (.*)" or line
  end

  return space
end

return transfer
