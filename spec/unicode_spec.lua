local json = require "plumage.json"
local lower = require("plumage.core.unicode").lower
local system = require "spec.support.system"

describe("Unicode lower case", function()
  it("handles letters that change their length or depend on their place", function()
    assert.equal("i̇stanbul ⱥ ß k 𐐨", lower "İSTANBUL Ⱥ ẞ K 𐐀")
    assert.equal("σοφος. σ ασ'α", lower "ΣΟΦΟΣ. Σ ΑΣ'Α")
    assert.equal("", lower "")
  end)

  it(
    "leaves NUL and bytes that are not UTF-8 alone",
    function() assert.equal("a\0\255b\128\128\128\128σ\226\130", lower "A\0\255B\128\128\128\128Σ\226\130") end
  )

  it("agrees with JavaScript on every character #tools", function()
    local expected = json.decode(system.check "node spec/interop/lower_case.js")
    if not system.read("csrc/unicode/tables.h"):find("Database " .. expected.unicode, 1, true) then
      return pending("skipped: this Node.js has another version of Unicode, " .. expected.unicode)
    end
    for block, pair in ipairs(expected.pairs) do
      assert(lower(pair[1]) == pair[2], ("a character differs in the 1,024 from U+%X"):format((block - 1) * 1024))
    end
  end)
end)
