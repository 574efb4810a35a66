-- Password hashes with bcrypt, computed off the event loop.
local bad_request = require "plumage.errors.bad_request"
local crypto = require "plumage.core.crypto"
local errors = require "plumage.errors"
local task = require "plumage.task"

local passwords = {}

-- Each step of bcrypt's cost doubles the time: the highest takes about a minute.
passwords.LOWEST_COST, passwords.HIGHEST_COST = 4, 20

local LONGEST = 72

---@param password any
---@return boolean
function passwords.is_plausible(password)
  return type(password) == "string" and password ~= "" and not password:find("\0", 1, true)
end

---@param password string
---@param setting string
---@return string?
local function bcrypt(password, setting)
  if task.client_has_left() then error(errors.Timeout "The client has left") end
  return task.run_job(crypto.bcrypt(password, setting))
end

---Refuses a new password that cannot be hashed.
---@param password any
function passwords.check(password)
  if not passwords.is_plausible(password) then
    bad_request "A password must be text that is not empty and has no NUL"
  end
  if #password > LONGEST then bad_request("A password may have %d bytes at most: bcrypt ignores the rest", LONGEST) end
end

---@param password any
---@param cost integer
---@return string
function passwords.hash(password, cost)
  passwords.check(password)
  return (assert(bcrypt(password, crypto.bcrypt_setting(cost)), "libxcrypt has no bcrypt"))
end

---@param hash any
---@return boolean
function passwords.is_hash(hash)
  local cost = type(hash) == "string" and #hash == 60 and tonumber(hash:match "^%$2[aby]%$(%d%d)%$[%w./]+$" or "")
  return cost and cost >= passwords.LOWEST_COST and cost <= passwords.HIGHEST_COST or false
end

---Whether the password matches the hash. Without a usable hash it still computes one of `cost`, so that the time taken
---does not reveal which users exist.
---@param password string
---@param hash any
---@param cost integer
---@return boolean
function passwords.matches(password, hash, cost)
  local usable = passwords.is_hash(hash)
  local computed = bcrypt(password, usable and hash or crypto.bcrypt_setting(cost))
  return usable and computed ~= nil and crypto.equal(computed, hash)
end

return passwords
