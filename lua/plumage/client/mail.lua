-- client.mail: sends a mail by SMTP.
local bad_request = require "plumage.errors.bad_request"
local message = require "plumage.client.message"
local options = require "plumage.options"
local transfer = require "plumage.client.transfer"

---@class plumage.Mail
---@field url string The server, as "smtp://user:password@host:587" or "smtps://...".
---@field from string
---@field to string|string[]
---@field subject? string
---@field text? string
---@field html? string
---@field reply_to? string
---@field starttls? boolean Whether smtp:// needs STARTTLS. By default it does, unless the server is this machine.
---@field timeout? number Seconds for the whole call: 30.
---@field ca_file? string A PEM file of the authorities to trust, in place of the system's.

local OPTIONS = {
  url = "string",
  from = "string",
  to = "string|table",
  subject = "string",
  text = "string",
  html = "string",
  reply_to = "string",
  starttls = "boolean",
  timeout = "number",
  ca_file = "string",
}

local MAX_RECIPIENTS = 1000

---Sends a mail, and returns once the server has accepted it for every recipient. Other tasks run meanwhile.
---@param mail plumage.Mail
return function(mail)
  mail = options.check("client.mail", mail, OPTIONS)
  local server, host = transfer.check_url("client.mail", mail.url, "smtp")
  if not (mail.from and mail.to and (mail.text or mail.html)) then
    options.fail "client.mail needs from, to, and text or html"
  end
  local from, to, recipients = message.mailbox("from", mail.from), {}, {}
  local listed = type(mail.to) == "table" and mail.to or { mail.to }
  if #listed == 0 or #listed > MAX_RECIPIENTS then bad_request("A mail has from 1 to %d recipients", MAX_RECIPIENTS) end
  for index, text in ipairs(listed) do
    to[index] = message.mailbox("to", text)
    recipients[index] = to[index].address
  end
  local starttls = mail.starttls
  if starttls == nil then starttls = mail.ca_file ~= nil or not transfer.is_loopback(host) end
  transfer.run({
    url = mail.url,
    sender = from.address,
    lines = recipients,
    upload = message.write(mail, from, to),
    starttls = starttls,
    timeout = transfer.check_timeout("client.mail", mail.timeout),
    ca_file = mail.ca_file,
  }, server)
end
