-- The methods of `res` for a bare status, links and JSONP.
local encode_reply = require "plumage.service.encode_reply"
local options = require "plumage.options"
local steps = require "plumage.task.steps"
local text = require "plumage.http.text"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local replies = {}

-- The reason phrases of HTTP, in the wording that Node uses.
local REASONS = {
  [200] = "OK",
  [201] = "Created",
  [202] = "Accepted",
  [203] = "Non-Authoritative Information",
  [204] = "No Content",
  [205] = "Reset Content",
  [206] = "Partial Content",
  [207] = "Multi-Status",
  [208] = "Already Reported",
  [226] = "IM Used",
  [300] = "Multiple Choices",
  [301] = "Moved Permanently",
  [302] = "Found",
  [303] = "See Other",
  [304] = "Not Modified",
  [305] = "Use Proxy",
  [307] = "Temporary Redirect",
  [308] = "Permanent Redirect",
  [400] = "Bad Request",
  [401] = "Unauthorized",
  [402] = "Payment Required",
  [403] = "Forbidden",
  [404] = "Not Found",
  [405] = "Method Not Allowed",
  [406] = "Not Acceptable",
  [407] = "Proxy Authentication Required",
  [408] = "Request Timeout",
  [409] = "Conflict",
  [410] = "Gone",
  [411] = "Length Required",
  [412] = "Precondition Failed",
  [413] = "Payload Too Large",
  [414] = "URI Too Long",
  [415] = "Unsupported Media Type",
  [416] = "Range Not Satisfiable",
  [417] = "Expectation Failed",
  [418] = "I'm a Teapot",
  [421] = "Misdirected Request",
  [422] = "Unprocessable Entity",
  [423] = "Locked",
  [424] = "Failed Dependency",
  [425] = "Too Early",
  [426] = "Upgrade Required",
  [428] = "Precondition Required",
  [429] = "Too Many Requests",
  [431] = "Request Header Fields Too Large",
  [451] = "Unavailable For Legal Reasons",
  [500] = "Internal Server Error",
  [501] = "Not Implemented",
  [502] = "Bad Gateway",
  [503] = "Service Unavailable",
  [504] = "Gateway Timeout",
  [505] = "HTTP Version Not Supported",
  [506] = "Variant Also Negotiates",
  [507] = "Insufficient Storage",
  [508] = "Loop Detected",
  [509] = "Bandwidth Limit Exceeded",
  [510] = "Not Extended",
  [511] = "Network Authentication Required",
}

-- Old JavaScript takes these two for line breaks, even in a string.
local SEPARATORS = { ["\226\128\168"] = "\\u2028", ["\226\128\169"] = "\\u2029" }

---@param res plumage.Response
---@param code integer
function replies.send_status(res, code)
  local status = res:status(code).status_code
  res:type("text"):finish(REASONS[status] or tostring(status))
end

---@param res plumage.Response
---@param links table<string, string> URLs by their relation, such as `next`.
---@return plumage.Response
function replies.links(res, links)
  options.check_type("What res:links takes", links, "table")
  local known = res:get "link"
  local parts = type(known) == "table" and values.shallow_copy(known) or { known }
  for relation, url in values.pairs(links) do
    options.check_type("The relation of a link", relation, "string")
    options.check_type("The URL of a link", url, "string")
    parts[#parts + 1] = ('<%s>; rel="%s"'):format(text.encode_url(url), (relation:gsub('["\\]', "\\%0")))
  end
  return res:set("link", parts[1] and table.concat(parts, ", "))
end

---@param res plumage.Response
---@param value any
function replies.jsonp(res, value)
  local callback = res.req.query[res.app.settings["jsonp callback name"] or "callback"]
  if type(callback) == "table" then callback = callback[1] end
  callback = type(callback) == "string" and callback:gsub("[^A-Za-z0-9_$.%[%]]", "") or ""
  res:set("x-content-type-options", "nosniff")
  if callback == "" then return res:json(value) end
  local ok, json = pcall(encode_reply, visibility.external(value, steps.take))
  if not ok then return res:json(value) end -- which raises the error
  -- The comment keeps the client from choosing the first bytes, by which a browser's plug-in may guess another type.
  local script = "/**/ typeof %s === 'function' && %s(%s);"
  res:type("js"):finish(script:format(callback, callback, (json:gsub("\226\128[\168\169]", SEPARATORS))))
end

return replies
