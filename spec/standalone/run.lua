-- Runs busted with the little that it uses of two C modules, which the interpreter lacks.
local core = require "plumage.core"

package.loaded.term = { isatty = function() return false end }
package.loaded.system = {
  gettime = core.clock,
  monotime = core.clock,
  sleep = function(seconds) core.poll({}, 0, seconds, {}) end,
}

-- Debian's busted and Penlight assign to variables of loops, which Lua 5.5 refuses, so those get a local copy.
table.insert(rawget(package, "searchers"), 2, function(name)
  local path = (name:find "^pl%." or name:find "^busted%.") and package.searchpath(name, package.path)
  local variable = path and (select(2, loadfile(path)) or ""):match "const variable '([%w_]+)'"
  if not variable then return nil end
  local loop = "\n *for [%w_, ]-%f[%w_]" .. variable .. "%f[^%w_][%w_, ]- in [^\n]- do"
  return assert(load(io.lines(path, "a")():gsub(loop, ("%%0 local %s = %s"):format(variable, variable)), "@" .. path))
end)

require "spec.support.run"
