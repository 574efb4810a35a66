local pages = require "plumage.records.pages"

describe("pages.is_page", function()
  local list = { { _id = 1 } }
  -- Each row has a value, and whether it is a page from find, from a custom method, and from an unknown source.
  local rows = {
    ["a whole page"] = { { total = 1, limit = 1, skip = 0, data = list }, true, true, true },
    ["an empty page"] = { { total = 0, data = {} }, true, true, true },
    ["a page with no counts"] = { { data = list }, true, false, true },
    ["a page with a cursor"] = { { data = list, cursor = "a" }, true, false, false },
    ["a record with a total and a list"] = { { _id = 1, total = 3, data = { 1, 2 } }, true, false, false },
    ["a record with an object"] = { { name = "Ada", data = { a = 1 } }, false, false, false },
    ["a list"] = { list, false, false, false },
    ["text"] = { "data", false, false, false },
  }
  for name, row in pairs(rows) do
    it("judges " .. name, function()
      local value = row[1]
      assert.same(row, { value, pages.is_page(value, "find"), pages.is_page(value, "search"), pages.is_page(value) })
      assert.is_false(pages.is_page(value, "get"))
    end)
  end
end)
