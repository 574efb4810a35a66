-- Builds differ in who computes these: libcrypto and libxcrypt, or Plumage itself. The values are Python's.
local crypto = require "plumage.core.crypto"
local passwords = require "plumage.auth.passwords"

describe("every build", function()
  it("computes SHA-256 and HMAC alike, for keys and messages around the size of a block", function()
    local digest = ""
    for size = 0, 199 do
      digest = crypto.sha256(digest .. crypto.hmac_sha256(("k"):rep(size), ("m"):rep(size)) .. ("x"):rep(size))
    end
    assert.equal(
      "64583b773e4c228c8a950ad863732032dc1e74cc310b2efa0d804ef92b918799",
      (digest:gsub(".", function(byte) return ("%02x"):format(byte:byte()) end))
    )
  end)

  it("reads the same password hashes", function()
    for password, hash in pairs {
      ["correct horse"] = "$2b$04$abcdefghijklmnopqrstuujydOTSfIH/d5oUHpsygqV5X9xJLQc6e",
      ["pässwörd ü"] = "$2a$04$abcdefghijklmnopqrstuuzJXJcwN6UzITMehbQCTKI2b9ySLnV.a",
      [("x"):rep(72)] = "$2y$04$abcdefghijklmnopqrstuubzadhGtS2zEF.gu0yd0opP6cVzb.e0i",
    } do
      assert.is_true(passwords.matches(password, hash, 4))
      assert.is_false(passwords.matches("y" .. password:sub(2), hash, 4))
    end
  end)

  it("hashes with a fresh salt, in the form that every bcrypt reads", function()
    local hash = passwords.hash("correct horse", 5)
    assert.matches("^%$2b%$05%$" .. ("[%w./]"):rep(21) .. "[.Oeu]" .. ("[%w./]"):rep(31) .. "$", hash)
    assert.is_true(passwords.matches("correct horse", hash, 4))
    assert.not_equal(hash, passwords.hash("correct horse", 5))
  end)

  it(
    "tells secrets apart by any byte, and by their length",
    function()
      assert.same({ true, true, false, false, false }, {
        crypto.equal("", ""),
        crypto.equal("abc", "abc"),
        crypto.equal("abc", "xbc"),
        crypto.equal("abc", "abx"),
        crypto.equal("ab", "abc"),
      })
    end
  )
end)
