-- Converts a position (see positions.lua) to and from the text of `next` and `$after`. A position holds a record's sort
-- values, which may be hidden from the client, and a forged one could be used to probe them. So the text is encrypted
-- and signed: an HMAC of the position is both its signature and the counter of AES-CTR (the construction known as SIV).
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local crypto = require "plumage.core.crypto"
local secrets = require "plumage.adapter.paging.secrets"

local cursor_text = {}

local SIGNATURE_SIZE, NO_SIZE_LIMIT = 16, 0x7FFFFFFF
local PADDED_SIZE = 128 -- so that the text's length says little about the values

---@param keys plumage.CursorKeys
---@param identity string
---@param plain string
---@return string
local function sign(keys, identity, plain)
  return crypto.hmac_sha256(keys.signing, identity .. plain):sub(1, SIGNATURE_SIZE)
end

---@param call plumage.PageCall
---@param identity string What the cursor is valid for.
---@param position plumage.Position
---@return string
function cursor_text.write(call, identity, position)
  local given = position.given and core.binary(position.given)
  local fields = { k = core.binary(position.key), t = position.tied, o = position.overlap, g = given }
  local plain = core.bson_encode(fields, nil, NO_SIZE_LIMIT)
  plain = plain .. "\1" .. ("\0"):rep((-#plain - 1) % PADDED_SIZE)
  local keys = secrets.keys_for(call)
  local signature = sign(keys, identity, plain)
  return crypto.base64url_encode(signature .. crypto.aes_ctr(keys.encrypting, signature, plain))
end

---@param keys plumage.CursorKeys
---@param identity string
---@param bytes string
---@return string? plain
local function decrypt(keys, identity, bytes)
  local signature = bytes:sub(1, SIGNATURE_SIZE)
  local plain = crypto.aes_ctr(keys.encrypting, signature, bytes:sub(SIGNATURE_SIZE + 1))
  return crypto.equal(signature, sign(keys, identity, plain)) and plain or nil
end

---Raises a BadRequest unless `cursor_text.write` made the text, for this identity.
---@param call plumage.PageCall
---@param identity string
---@param text any
---@return plumage.Position
function cursor_text.read(call, identity, text)
  local bytes, plain = type(text) == "string" and crypto.base64url_decode(text), nil
  if bytes and #bytes > PADDED_SIZE and #bytes % PADDED_SIZE == SIGNATURE_SIZE then
    plain = decrypt(secrets.keys_for(call), identity, bytes) or decrypt(secrets.keys_for(call, true), identity, bytes)
  end
  if not plain then bad_request "$after must be the next of an earlier page, with the same query and $sort" end
  local unpadded = assert(assert(plain):match "^(.*)\1")
  local fields = core.bson_decode(unpadded) --[[@as any]]
  return { key = fields.k.bytes, tied = fields.t, overlap = fields.o, given = fields.g and fields.g.bytes }
end

return cursor_text
