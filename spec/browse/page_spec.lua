local browse = require "spec.support.browse"
local plumage = require "plumage"
local system = require "spec.support.system"

local MARKUP = "<img src=x onerror=alert(1)>"

describe("the page of plumage browse", function()
  it("works in Chromium", function()
    local folder = system.temporary_folder()
    finally(function() system.remove(folder) end)
    local db, records = plumage.open(folder .. "/shop.db"), {}
    for id = 1, 120 do
      records[id] = { _id = id, name = "item " .. id, rank = id % 7 }
    end
    db:collection("items"):insert_many(records)
    db:collection("items"):create_index { rank = 1 }
    db:collection(MARKUP):insert_one { _id = "a/b%#" .. MARKUP, [MARKUP] = { MARKUP } }
    db:close()
    browse.with({ folder .. "/shop.db", "--write" }, function(page)
      local chromium = system.check("command -v chromium"):match "%S+"
      local command = ("timeout 300 node spec/browse/page.js %s %s %s"):format(page.url, chromium, system.quote(MARKUP))
      assert.matches("The page works", system.check(command))
    end)
  end)
end)
