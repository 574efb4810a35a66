-- The fuzz targets' properties on this runtime, without libFuzzer: on their seeds, and on a fixed run of mutations.
local system = require "spec.support.system"

describe("the fuzz target", function()
  for name in system.check("ls spec/fuzz/targets"):gmatch "([%w_]+)%.lua" do
    it(name .. " finds nothing near its seeds", function()
      local target = require("spec.fuzz.targets." .. name)
      for number, input in ipairs(target.seeds) do
        target.test(input)
        for round = 1, target.mutate and 8 or 0 do
          input = target.mutate(input, number * 100 + round) or input
          local ok, problem = pcall(target.test, input)
          assert(ok, ("%s\nfrom %s"):format(tostring(problem), input))
        end
      end
    end)
  end
end)
