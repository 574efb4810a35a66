local client = require "plumage.client"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local smtp = require "spec.support.smtp"
local system = require "spec.support.system"

describe("client.mail", function()
  local server

  lazy_setup(function() server = smtp.start() end)
  lazy_teardown(function() server:stop() end)

  local function send(mail)
    for name, value in pairs { url = server.url, from = "app@example.org", to = "ada@example.org", text = "Hello" } do
      mail[name] = mail[name] or value
    end
    client.mail(mail)
    return table.remove(server:mails())
  end

  local function header(mail, name)
    local text = ("\r\n" .. mail.raw:gsub("\r\n ", " ")):match("\r\n" .. name .. ": ([^\r]*)"):gsub("%?= =%?", "?==?")
    return (
      text:gsub("=%?UTF%-8%?Q%?(.-)%?=", function(word)
        return word:gsub("_", " "):gsub("=(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)
      end)
    )
  end

  it("sends a mail to each recipient", function()
    local to = { "ada@example.org", 'Bob "B", Jr. <bob@example.org>' }
    local mail = send { from = "App <app@example.org>", to = to, subject = "Hi", reply_to = "help@example.org" }
    assert.same({ "app@example.org", { "ada@example.org", "bob@example.org" } }, { mail.from, mail.to })
    assert.same({ "Hi", "Hello\n" }, { header(mail, "Subject"), mail.text })
    assert.equal('ada@example.org, "Bob \\"B\\", Jr." <bob@example.org>', header(mail, "To"))
    assert.equal("help@example.org", header(mail, "Reply%-To"))
    assert.matches("^%a%a%a, %d%d %a%a%a %d+ %d%d:%d%d:%d%d %+0000$", header(mail, "Date"))
    assert.matches("^<%x+@example.org>$", header(mail, "Message%-ID"))
  end)

  it("keeps any subject, name and text, in short lines of ASCII", function()
    local subject = ("Grüße 🎉 =?UTF-8?Q?a?= _"):rep(9)
    local text = ".\n..\n.a\nend \n=41\0\n"
      .. ("é"):rep(600)
      .. "\n"
      .. ("."):rep(200000)
      .. "\n"
      .. (".\n"):rep(50000)
    local mail = send { from = "Zoë <app@example.org>", subject = subject, text = text }
    assert.same({ subject, "Zoë <app@example.org>" }, { header(mail, "Subject"), header(mail, "From") })
    assert.is_true(text == mail.text)
    for line in mail.raw:gmatch "(.-)\r\n" do
      assert(#line <= 76 and not line:find "[^ -~]", line)
    end
    assert.equal("a\n.\nb\n.\nQUIT\n", send({ text = "a\r.\rb\r\n.\r\nQUIT" }).text)
  end)

  it("sends HTML beside the text", function()
    local mail = send { text = "--=_", html = "<p>Hi</p>" }
    assert.matches("^multipart/alternative", header(mail, "Content%-Type"))
    assert.matches("text/plain.*text/html.*<p>Hi</p>", mail.text)
    assert.equal(3, select(2, mail.raw:gsub("\n%-%-=_", "")))
  end)

  it("lets no line break make a header, and no address add another", function()
    local count = #server:mails()
    for _, field in ipairs { "from", "to", "reply_to", "subject" } do
      for _, break_ in ipairs { "\r\n", "\n", "\r", "\0" } do
        expect.raises("BadRequest", "line break", send, { [field] = "A" .. break_ .. "Bcc: <eve@example.org>" })
      end
    end
    for _, to in ipairs { "a@example.org, b@example.org", "<a@example.org> <b@example.org>", "a", "", { {} } } do
      expect.raises("BadRequest", "address", send, { to = to })
    end
    expect.raises("BadRequest", "recipients", send, { to = {} })
    expect.raises("BadRequest", "smtp:// or smtps://", send, { url = server.url:gsub("smtp", "http") })
    expect.raises("BadRequest", "needs from, to", client.mail, { url = server.url })
    assert.equal(count, #server:mails())
  end)

  it("logs in over STARTTLS or TLS, which it verifies", function()
    for _, url in ipairs { server.starttls_url, server.tls_url } do
      local mail = send { url = url, ca_file = server.ca_file }
      assert.same({ "ada", true }, { mail.user, mail.secure })
      expect.raises("Unavailable", "certificate", send, { url = url, starttls = true })
    end
    expect.raises("Unavailable", "STARTTLS", send, { starttls = true })
  end)

  it("raises a refusal, without the password", function()
    local wrong = { url = server.tls_url:gsub("p%%40ss", "secret"), ca_file = server.ca_file }
    assert.not_matches("secret", tostring(expect.raises("Unavailable", "Login denied", send, wrong)))
    expect.raises("Unavailable", "RCPT failed: 550", send, { to = { "ada@example.org", "nobody@example.org" } })
  end)

  it("sends others while a server keeps one waiting", function()
    local count = #server:mails()
    local silent = plumage.spawn(pcall, send, { to = "silence@example.org", timeout = 60 })
    system.wait_until(function() return server:mails()[count + 1] end)
    assert.equal("Next\n", send({ text = "Next" }).text)
    expect.raises("Timeout", "in time", send, { to = "silence@example.org", timeout = 0.2 })
    server:stop()
    assert.is_false(silent:wait())
    server = smtp.start()
  end)
end)
