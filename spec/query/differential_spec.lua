-- Generated calls must get the same answers from the embedded store as from MongoDB. For a longer run, or to repeat one
-- round of 50 cases (its number is its seed):
--
--   PLUMAGE_DIFFERENTIAL_CASES=100000 PLUMAGE_DIFFERENTIAL_SEED=1 scripts/test --lua 5.4 spec/query
local Round = require "spec.query.differential.round"
local stores = require "spec.support.stores"

local cases = tonumber(os.getenv "PLUMAGE_DIFFERENTIAL_CASES" or 2000)
local seed = tonumber(os.getenv "PLUMAGE_DIFFERENTIAL_SEED" or 1)

describe("the embedded store", function()
  stores.each(function(store)
    it(("gives MongoDB's answers to %d generated calls"):format(cases), function()
      local mongodb, tally, rounds = store.open(), {}, math.ceil(cases / Round.CASES)
      for round = seed, seed + rounds - 1 do
        Round.new(round, mongodb):play(tally)
      end
      for _, verdict in ipairs(os.getenv "PLUMAGE_DIFFERENTIAL_CASES" and Round.VERDICTS or {}) do
        print(("%7d %s"):format(tally[verdict] or 0, verdict))
      end
      assert(#tally == 0, table.concat(tally, "\n\n"))
      -- Neither failing nor refusing is a way to agree.
      assert.is_true(tally.same_answer > 0.6 * rounds * Round.CASES)
      assert.is_true((tally.not_implemented or 0) < 0.03 * rounds * Round.CASES + 5)
    end)
  end, { "mongodb" })
end)
