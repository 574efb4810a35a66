-- Runs the Lua examples of each page as one script, in an empty folder. A block marked `fragment` is only compiled.
local system = require "spec.support.system"

local function blocks_of(page)
  local runnable, fragments, kind = {}, {}, nil
  for line in (system.read(page) .. "\n"):gmatch "(.-)\n" do
    local fence = line:match "^```(.*)"
    if fence then
      kind = not kind and fence or nil
      if kind == "lua fragment" then fragments[#fragments + 1] = "" end
    elseif kind == "lua fragment" then
      fragments[#fragments] = fragments[#fragments] .. line .. "\n"
    end
    -- Blank lines stand for the prose, so that an error names the page's own line.
    runnable[#runnable + 1] = kind == "lua" and not fence and line or ""
  end
  return table.concat(runnable, "\n"), fragments
end

describe("the examples in", function()
  for page in system.check("find . docs -maxdepth 1 -name '*.md' | sort"):gmatch "[^\n]+" do
    local script, fragments = blocks_of(page)
    if script:find "%S" or fragments[1] then
      it(page, function()
        for _, fragment in ipairs(fragments) do
          assert(load(fragment, page))
        end
        local folder = system.temporary_folder()
        finally(function() system.remove(folder) end)
        system.write(folder .. "/page.lua", script)
        system.check(("cd %s && timeout 120 %s page.lua"):format(folder, system.lua))
      end)
    end
  end
end)

describe("the links in the manual", function()
  local function has_heading(text, anchor)
    for heading in text:gmatch "%f[^\n%z]#+ ([^\n]*)" do
      if heading:lower():gsub("[^%w_ -]", ""):gsub(" ", "-") == anchor then return true end
    end
  end

  it("lead to files and headings that exist", function()
    for page in system.check("find . docs -maxdepth 1 -name '*.md'"):gmatch "[^\n]+" do
      for file, anchor in system.read(page):gmatch "%]%(([%w_./-]*)#?([%w_-]*)%)" do
        local path = file == "" and page or page:match ".*/" .. file
        local found = anchor == "" and require("lfs").attributes(path) or has_heading(system.read(path) or "", anchor)
        assert(found, ("%s links to %s#%s"):format(page, file, anchor))
      end
    end
  end)
end)
