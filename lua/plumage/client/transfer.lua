-- What requests and mails share: checking a URL, and running one transfer to its end.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local errors = require "plumage.errors"
local multis = require "plumage.client.multis"
local native = require "plumage.core.client"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"

local transfer = {}

local DEFAULT_TIMEOUT, MAX_URL_SIZE = 30, 1024 * 1024

-- A waiting task looks for itself this often, since nothing wakes it after a fork, or if nginx drops a timer.
local RECHECK_SECONDS = 1

---Where a URL leads. Errors name only this, because the user, the path and the query may all be secrets.
---@param url string
---@param protocol "http"|"smtp"
---@return string? server As "https://example.org:443". Nil unless it is a URL of the protocol, with or without TLS.
---@return string? host
function transfer.server_of(url, protocol)
  if #url > MAX_URL_SIZE or url:find "[%c ]" or not url:find "^%a+://[^/]" then return nil end
  local scheme, host, port = native.split_url(url)
  if scheme ~= protocol and scheme ~= protocol .. "s" then return nil end
  return ("%s://%s:%s"):format(scheme, host:lower(), port), host:lower()
end

---As `server_of`, for the `url` of a call. A client may have chosen it, so a bad one is not the programmer's mistake.
---@param owner string Names the function in errors.
---@param url string?
---@param protocol "http"|"smtp"
---@return string server
---@return string host
function transfer.check_url(owner, url, protocol)
  options.check_type("The url of " .. owner, url, "string")
  local server, host = transfer.server_of(url --[[@as string]], protocol)
  if not server then
    bad_request("The url must be a valid URL without spaces that starts with %s:// or %ss://", protocol, protocol)
  end
  ---@cast server string
  ---@cast host string
  return server, host
end

---Whether a host from `server_of` is this machine, where nobody can listen in.
---@param host string
---@return boolean
function transfer.is_loopback(host)
  return host == "localhost" or host == "[::1]" or host:find "^127%.%d+%.%d+%.%d+$" ~= nil
end

---@param owner string Names the function in errors.
---@param timeout number?
---@return number seconds
function transfer.check_timeout(owner, timeout)
  if timeout and (timeout <= 0 or timeout ~= timeout) then options.fail("The timeout of %s must be above 0", owner) end
  return timeout or DEFAULT_TIMEOUT
end

---Raises an error for the caller and the log. A client of this app does not see its message, which names a server.
---@param class plumage.ErrorClass
---@param format string
---@param ... any
function transfer.fail(class, format, ...) error(origin.internal(class(format:format(...)))) end

---@param deadline number
---@param running plumage.Transfer
---@param signal plumage.Signal
---@param watched plumage.WatchedMulti
---@return plumage.TransferResult|{ failure: string, problem?: string }
local function await(deadline, running, signal, watched)
  repeat
    multis.wait(watched, signal, math.min(RECHECK_SECONDS, deadline - core.clock()))
    local result = running:result()
    if result then return result end
    if watched.multi:was_forked() then return { failure = "other", problem = "the call began before a fork" } end
  until core.clock() >= deadline
  return { failure = "timeout" }
end

---Runs a transfer, and raises if it fails. Cancelling the task ends the transfer too.
---@param settings plumage.TransferSettings
---@param server string From `check_url`.
---@return plumage.TransferResult
function transfer.run(settings, server)
  local running, signal, watched = multis.start(settings)
  local ok, result = pcall(await, core.clock() + settings.timeout, running, signal, watched)
  running:close()
  if not ok then error(result, 0) end
  local failure = result.failure
  if failure == "timeout" then transfer.fail(errors.Timeout, "%s did not answer in time (timeout)", server) end
  if failure == "head" then transfer.fail(errors.BadGateway, "The headers from %s are too large", server) end
  if failure == "body" then
    transfer.fail(errors.BadGateway, "The answer from %s is larger than %d bytes (max_size)", server, settings.max_size)
  end
  if failure then transfer.fail(errors.Unavailable, "The call to %s failed: %s", server, result.problem) end
  return result --[[@as plumage.TransferResult]]
end

return transfer
