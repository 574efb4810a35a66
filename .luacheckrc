-- "min" is the library that Lua 5.4 and LuaJIT share; lua/plumage/compat.lua holds the differences.
std = "min"
max_line_length = 120
self = false
read_globals = { package = { fields = { "searchpath" } } }
globals = { ngx = { other_fields = true } }
exclude_files = { "build", "build.luarocks", ".cache", "**/node_modules" }

files["spec"] = { std = "+busted" }
files["lua/plumage/cli/template/spec"] = { std = "+busted" }
files["spec/love/player.lua"] = { globals = { "love" } }
files["examples/love/game"] = { globals = { "love" } }
files["lua/plumage/compat.lua"] = { std = "max" }
files["lua/plumage/meta"] = { unused_args = false, unused = false }
