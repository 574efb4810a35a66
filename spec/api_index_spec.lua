local system = require "spec.support.system"

describe("docs/api.md", function()
  it("is what scripts/api-index writes from today's annotations", function()
    local page, status = system.run_lua 'io.write(require "scripts.api_index.page"())'
    assert.equal(0, status, page)
    assert(page == system.read "docs/api.md", "it is out of date: run scripts/api-index")
  end)
end)
