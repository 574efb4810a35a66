-- Runs the suites that scripts/bench names. Each file in bench/suites/ returns a function that takes the harness.
local harness = require "bench.harness"
local options = require "plumage.options"
local system = require "spec.support.system"

local known, all, chosen = {}, {}, {}
for name in system.check("ls bench/suites"):gmatch "([%w_]+)%.lua" do
  known[name], all[#all + 1] = true, name
end
for _, argument in ipairs(arg) do
  if argument == "--quick" then
    harness.quick = true
  elseif known[argument] then
    chosen[#chosen + 1] = argument
  else
    options.unknown("suite", argument, known)
  end
end

print(harness.machine())
for _, name in ipairs(chosen[1] and chosen or all) do
  print("\n## " .. name)
  require("bench.suites." .. name)(harness)
  harness.save(name)
end
