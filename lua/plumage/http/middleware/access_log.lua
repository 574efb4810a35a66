-- Gives each request an id, and writes one line of JSON when it is answered.
local core = require "plumage.core"
local json = require "plumage.json"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local roles = require "plumage.http.roles"
local sending = require "plumage.http.sending"
local task = require "plumage.task"
local url_path = require "plumage.service.url_path"
local values = require "plumage.values"

---@class plumage.AccessLogOptions
---@field write? fun(line: string, entry: table) By default the line goes to standard output.
---@field skip? fun(req: plumage.Request, res: plumage.Response): boolean? Whether to leave a request out.

local OPTIONS = { write = "function", skip = "function" }

-- These keep a line below 4096 bytes, which a pipe takes whole, so that the lines of nginx's workers never mix.
local LONGEST_ID, LONGEST_PATH, LONGEST_FIELD = 64, 1024, 256

log.request_id = task.request_id

---A client's text as printable ASCII, without tokens.
---@param text string?
---@param longest integer
---@return string?
local function printable(text, longest)
  return text and log.without_tokens(text):gsub("[^ -~]", url_path.ESCAPES):sub(1, longest)
end

---The id that a proxy has given the request, if it is well formed, or else a new one.
---@param req plumage.Request
---@return string
local function id_for(req)
  local given = req.headers["x-request-id"]
  return given and #given <= LONGEST_ID and given:match "^[%w_-]+$" or tostring(core.object_id())
end

---@param line string
local function to_standard_output(line)
  io.stdout:write(line .. "\n")
  io.stdout:flush()
end

---Makes middleware that gives each request an id, and logs it when it is answered.
---@param given? plumage.AccessLogOptions
---@return plumage.Middleware
return function(given)
  local settings = options.check("http.access_log", given, OPTIONS)
  local write, skip = settings.write or to_standard_output, settings.skip
  return roles.mark(function(req, res, next)
    local started, method, path = core.clock(), req.method, req.base_url .. req.path
    local id = req.request_id or id_for(req)
    req.request_id = id
    res:set("X-Request-Id", id)

    local function record(bytes)
      if skip and skip(req, res) then return end
      local entry = values.ordered("time", tostring(core.date()), "id", id)
      entry.ip = printable(req.ip, LONGEST_FIELD)
      entry.method = printable(method, LONGEST_FIELD)
      entry.path = printable(path, LONGEST_PATH)
      entry.status = res.status_code
      entry.bytes = method == "HEAD" and 0 or bytes
      entry.ms = math.floor((core.clock() - started) * 1e5) / 100
      entry.aborted = req.aborted
      entry.user_agent = printable(req.headers["user-agent"], LONGEST_FIELD)
      write(json.encode(entry), entry)
    end

    sending.observe(res, function(bytes)
      local ok, err = xpcall(record, origin.trace, bytes)
      if not ok then log.error(err, "The access log failed") end
    end)
    return next()
  end, "observer")
end
