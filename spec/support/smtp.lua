-- Real SMTP servers on loopback:
--
--   local server = smtp.start()
--   client.mail { url = server.url, from = "app@example.org", to = "ada@example.org", text = "Hello" }
--   assert.equal("Hello\n", server:mails()[1].text)
--   server:stop()
--
-- `url` has no TLS. `starttls_url` and `tls_url` have, with `ca_file`, and need the login ada:p@ss.
local node = require "spec.support.node"

local smtp = {}

local function unquote(text)
  return (text:gsub("=\r\n", ""):gsub("=(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end))
end

-- The mails so far, oldest first. Each has `from` and `to` (the envelope's), `user`, `secure`, `raw` and `text`.
local function mails(server)
  local list = server:printed()
  table.remove(list, 1)
  for _, mail in ipairs(list) do
    mail.text = unquote(mail.raw:match "\r\n\r\n(.*)"):gsub("\r\n", "\n")
  end
  return list
end

function smtp.start()
  local server = node.start "spec/support/smtp.js"
  server.mails = mails
  return server
end

return smtp
