-- Writes an export into a file. One that fails leaves no new file, and an old one as it was.
local failure = require "plumage.cli.failure"
local system = require "plumage.core.system"

local PIECE_BYTES = 256 * 1024

---@param path string
---@return boolean
local function is_database(path)
  local file = io.open(path, "rb")
  if not file then return false end
  local start = file:read(16)
  file:close()
  return start == "SQLite format 3\0"
end

---@param path string
---@param produce fun(write: fun(...: string))
return function(path, produce)
  local function check(result, reason)
    return result or failure.stop("Cannot write %s: %s", path, (reason:gsub("^.*: ", "")))
  end
  local kind = system.status(path)
  if kind == "file" and is_database(path) then failure.stop("%s is a database, which export will not replace", path) end
  local file = kind == "file" and check(io.tmpfile()) or check(io.open(path, "wb"))
  local ok, err = pcall(function()
    produce(function(...) check(file:write(...)) end)
    check(file:flush())
    if kind == "file" then -- copied, not renamed, so that the file keeps its permissions and links
      local target = check(io.open(path, "wb"))
      file:seek "set"
      for piece in file:lines(PIECE_BYTES) do
        check(target:write(piece))
      end
      check(target:close())
    end
  end)
  file:close()
  if not ok and not kind then os.remove(path) end
  if not ok then error(err, 0) end
end
