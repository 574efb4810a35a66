local auth = require "plumage.auth"
local expect = require "spec.support.expect"

describe("auth.random_token", function()
  it("gives new text each time, which is safe in a URL", function()
    local seen = {}
    for _ = 1, 100 do
      local token = auth.random_token()
      assert.is_true(#token == 43 and not token:find "[^%w_-]" and not seen[token])
      seen[token] = true
    end
    assert.equal(22, #auth.random_token(16))
  end)

  it("refuses a size that it cannot give", function()
    expect.raises("BadRequest", "from 1 to 256", auth.random_token, 0)
    expect.raises("BadRequest", "from 1 to 256", auth.random_token, 257)
    expect.raises("BadRequest", "whole number", auth.random_token, "32")
  end)
end)
