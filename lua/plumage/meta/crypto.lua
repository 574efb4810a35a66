---@meta plumage.core.crypto
-- Types for the C module plumage.core.crypto. Editors read this file; nothing runs it.

---@class plumage.RsaKey: userdata
---@field sign fun(self: plumage.RsaKey, message: string): string
---@field verify fun(self: plumage.RsaKey, message: string, signature: string): boolean

---@class plumage.core.crypto
---@field aes_ctr fun(key: string, counter: string, bytes: string): string Encrypts, and also decrypts.
---@field base64url_encode fun(bytes: string): string
---@field base64url_decode fun(text: string): string?
---@field bcrypt fun(password: string, setting: string): plumage.Job Its result is the hash, or nil for a bad setting.
---@field bcrypt_setting fun(cost: integer): string
---@field equal fun(a: string, b: string): boolean Takes as long wherever they differ.
---@field hmac_sha256 fun(key: string, message: string): string
---@field random fun(count: integer): string
---@field rsa_key fun(pem: string): plumage.RsaKey?, integer, boolean The key, its bits, and whether it is private.
---@field sha256 fun(message: string): string
---@field verify fun(der_key: string, message: string, signature: string, digest?: string, is_pss?: boolean): boolean
local crypto = {}

return crypto
