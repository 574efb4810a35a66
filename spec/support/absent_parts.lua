-- A helper for busted, on systems that have only a part of Plumage: a spec that fails because it needs another part, or
-- a tool that is absent, counts as skipped. Any other failure stands.
local busted = require "busted"

local ABSENT =
  { "needs a build with PLUMAGE_%u+", "needs a build with libcrypto", "needs [%w .]+, which this system lacks" }

-- A spec file may require these at its top, though few of its specs use them.
for name, functions in pairs { ["plumage.core.crypto"] = false, socket = false, cjson = { "decode", "encode" } } do
  local function refuse() error("It needs " .. name .. ", which this system lacks", 0) end
  local stand_in = setmetatable({}, { __index = not functions and function() return refuse end or nil })
  for _, function_name in ipairs(functions or {}) do
    stand_in[function_name] = refuse
  end
  if not pcall(require, name) then package.loaded[name] = stand_in end
end

busted.subscribe({ "test", "start" }, function(spec)
  local run = spec.run
  function spec.run()
    local ok, err = pcall(run)
    if ok then return end
    for _, pattern in ipairs(ABSENT) do
      local reason = tostring(err):match(pattern)
      if reason then return spec.env.pending("skipped: it " .. reason) end
    end
    error(err, 0)
  end
  return nil, true
end)
