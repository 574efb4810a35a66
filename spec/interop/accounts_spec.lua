local hosts = require "spec.support.hosts"
local smtp = require "spec.support.smtp"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local APP = "spec/interop/accounts/app.lua"

describe("accounts, for the JavaScript clients of two processes,", function()
  local mail_server
  lazy_setup(function() mail_server = smtp.start() end)
  lazy_teardown(function() mail_server:stop() end)

  -- Each runtime takes one backend, so that a run of both has every pair of backend and store.
  local name = hosts.NAMES[#hosts.NAMES]

  stores.each(function(store)
    it("have sessions, rate limits and a reset by SMTP on #" .. name, function()
      local settings = { env = { DATABASE = store.uri(), SMTP_URL = mail_server.url } }
      local one, other = hosts.start(name, APP, settings), hosts.start(name, APP, settings)
      finally(function()
        one:stop()
        other:stop()
      end)
      local command = "SERVER_URL=%s OTHER_URL=%s SERVER_HOST=%s MAILS=%s/log node_modules/.bin/mocha"
      command = command:format(one.url, other.url, name, mail_server.folder)
      local output, status = system.run(command .. " --exit --timeout 60000 spec/interop/accounts/clients.js")
      local log = one:log() .. other:log()
      assert(status == 0 and output:find "[1-9]%d* passing", output .. log)
      assert.not_matches("plumage:? ", log)
    end)
  end, { "file", "mongodb" })
end)
