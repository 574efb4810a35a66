-- Generated text searches must get the same answers from the embedded store as from MongoDB, to the last digit of each
-- score. It takes the same two variables as differential_spec.lua, and runs half as many cases.
local stores = require "spec.support.stores"
local text_round = require "spec.query.differential.text_round"

local cases = tonumber(os.getenv "PLUMAGE_DIFFERENTIAL_CASES" or 2000) / 2
local seed = tonumber(os.getenv "PLUMAGE_DIFFERENTIAL_SEED" or 1)

describe("the embedded store", function()
  stores.each(function(store)
    it("gives MongoDB's answers to generated text searches", function()
      local mongodb, tally, rounds = store.open(), {}, math.ceil(cases / text_round.CASES)
      for round = seed, seed + rounds - 1 do
        text_round.play(round, mongodb, tally)
      end
      for _, verdict in
        ipairs(os.getenv "PLUMAGE_DIFFERENTIAL_CASES" and { "same_answer", "same_error", "different" } or {})
      do
        print(("%7d %s, of text searches"):format(tally[verdict] or 0, verdict))
      end
      assert(#tally == 0, table.concat(tally, "\n\n"))
      assert.is_true(tally.same_answer > 0.8 * rounds * text_round.CASES)
      assert.is_nil(tally.not_implemented)
    end)
  end, { "mongodb" })
end)
