-- Walks a tree of folders.
local files = require "plumage.core.files"
local system = require "plumage.core.system"

local folders = {}

-- A symbolic link may lead back to a folder above it.
local MAX_DEPTH = 8

---Calls `visit` for all that is below a folder, except for hidden names. It enters a folder unless that returns false.
---@param root string
---@param visit fun(path: string, kind: string, size: integer, time: number): boolean? The path is from the root.
function folders.walk(root, visit)
  local function walk(prefix, depth)
    for name in (files.list(root .. "/" .. prefix) or ""):gmatch "%Z+" do
      local path = prefix .. name
      local kind, size, time = system.status(root .. "/" .. path)
      local enters = kind and not name:find "^%." and visit(path, kind, size, time) ~= false
      if enters and kind == "folder" and depth < MAX_DEPTH then walk(path .. "/", depth + 1) end
    end
  end
  walk("", 1)
end

return folders
