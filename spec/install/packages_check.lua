-- Installs a copy of the checkout in each way there is, and runs the README's first example away from both.
local first_app = require "spec.install.first_app"
local system = require "spec.support.system"

local RUNTIMES = {
  { name = "5.4", version = "5.4", interpreter = "lua5.4" },
  { name = "jit", version = "5.1", interpreter = "luajit" },
}

local ROCKSPEC = "rockspec/plumage-dev-1.rockspec"

describe("installing", function()
  local folder

  -- Every build is unoptimized and in a folder named build.luarocks, so that ccache compiles each file once.
  local function shell(command)
    local environment = {
      "unset LUA_PATH LUA_CPATH; export CCACHE_BASEDIR=" .. folder,
      "CMAKE_C_COMPILER_LAUNCHER=ccache CMAKE_BUILD_TYPE=None CMAKE_BUILD_PARALLEL_LEVEL=$(nproc)",
    }
    return ("%s; set -e; cd %s; %s"):format(table.concat(environment, " "), folder, command)
  end

  -- With the prefix alone on the path, and in an empty folder.
  local function run_example(runtime, prefix)
    local paths = ("LUA_PATH='P/share/lua/V/?.lua' LUA_CPATH='P/lib/lua/V/?.so'"):gsub(
      "P/",
      folder .. "/" .. prefix .. "/"
    )
    local lua = ("%s %s"):format(paths:gsub("/V/", "/" .. runtime.version .. "/"), runtime.interpreter)
    assert.matches(
      "created%s+Hello\n1%s+Hello",
      system.check(shell(("cd $(mktemp -dp .); %s ../example.lua"):format(lua)))
    )
    local command = ("%s/%s/bin/plumage"):format(folder, prefix)
    assert.matches("messages +1  _id_", system.check(shell(command .. " info $(ls -t tmp.*/app.db | head -n 1)")))
    return lua, (lua:gsub("?%.(%a+)'", "?.%1;;'"):gsub(" %S+$", ""))
  end

  setup(function()
    folder = system.temporary_folder()
    system.write(folder .. "/example.lua", assert(system.read("README.md"):match "```lua\n(.-)```"))
    local files = "git ls-files -z --cached --others --exclude-standard"
    system.check(("%s | tar -c --null -T - | tar -xC %s --one-top-level=plumage"):format(files, folder))
    system.check(shell "cd plumage; git init -q; git add .; git -c user.name=spec -c user.email= commit -qm copy")
  end)

  teardown(function() system.remove(folder) end)

  for _, runtime in ipairs(RUNTIMES) do
    local function luarocks(tree, arguments)
      return ("TMPDIR=%s luarocks --lua-version %s --tree %s/%s %s"):format(
        folder,
        runtime.version,
        folder,
        tree,
        arguments
      )
    end

    describe("for " .. runtime.interpreter, function()
      it("works with luarocks make, and with the rock packed from that, from plumage new to its page", function()
        system.check(shell("cd plumage; " .. luarocks("made", "make")))
        run_example(runtime, "made")
        system.check(shell(luarocks("made", "pack plumage")))
        system.check(shell(luarocks("made", "remove plumage")))
        system.check(shell(luarocks("packed", "install plumage-dev-1.linux-*.rock")))
        local _, paths = run_example(runtime, "packed")
        local seen = first_app(folder .. "/packed", paths)
        assert.matches("5 successes / 0 failures / 0 errors", seen.specs)
        assert.matches("Grace%s+01234.*Buy ink", seen.page)
      end)

      it("works from a git URL, here without MongoDB", function()
        system.check(shell(luarocks("cloned", "new_version plumage/" .. ROCKSPEC .. " dev-2 git+file://$PWD/plumage")))
        system.check(shell("PLUMAGE_MONGODB=OFF " .. luarocks("cloned", "build plumage-dev-2.rockspec")))
        local lua = run_example(runtime, "cloned")
        local output = system.run(shell(lua .. [[ -e 'require("plumage").open "mongodb://127.0.0.1/app"']]))
        assert.matches("MongoDB needs a build with PLUMAGE_MONGODB", output)
      end)

      it("works with cmake --install", function()
        system.check(
          shell(
            ("cd plumage; cmake -B build.luarocks -UPLUMAGE_* -UCMAKE_PROJECT_plumage_INCLUDE -DPLUMAGE_LUA=%s"):format(
              runtime.name
            )
          )
        )
        system.check(
          shell "cmake --build plumage/build.luarocks; cmake --install plumage/build.luarocks --prefix $PWD/prefix"
        )
        run_example(runtime, "prefix")
      end)
    end)
  end

  it("gives editors the types, those of the C modules too", function()
    local checker = require("lfs").currentdir() .. "/.cache/emmylua/bin/emmylua_check"
    if not system.read(checker) then return pending "skipped: scripts/lint installs the type checker" end
    system.check(shell "mkdir project")
    system.write(
      folder .. "/project/.emmyrc.json",
      ('{"workspace":{"library":["%s/packed/share/lua/5.4"]}}'):format(folder)
    )
    system.write(
      folder .. "/project/app.lua",
      'local plumage = require "plumage"\nplumage.open(1)\nplumage.decimal128(true)\n'
    )
    local report = system.run(shell(checker .. " project"))
    assert.equal(2, select(2, report:gsub("param%-type%-mismatch", "")), report)
  end)

  -- Only the finding: Debian 12 has no 2.x, so this is 1.x under its names.
  it("finds libbson and libmongoc under the names of 2.x", function()
    local output = system.check(shell [[
      mkdir renamed
      for path in $(pkg-config --variable pc_path pkg-config | tr : ' '); do
        cp -n $path/*.pc renamed 2>/dev/null || true
      done
      mv renamed/libbson-1.0.pc renamed/bson2.pc
      sed 's/^\(Requires.*\)libbson-1.0/\1bson2/' renamed/libmongoc-1.0.pc >renamed/mongoc2.pc
      rm renamed/libmongoc-1.0.pc
      PKG_CONFIG_LIBDIR=$PWD/renamed cmake -S plumage -B second -DPLUMAGE_STATIC=ON >/dev/null
      cat second/plumage-config.cmake
    ]])
    assert.matches("IMPORTED_TARGET mongoc2", output)
  end)

  it("names the package of a library that is missing", function()
    system.check(shell [[
      mkdir libraries
      for path in $(pkg-config --variable pc_path pkg-config | tr : ' '); do
        cp -n $path/*.pc libraries 2>/dev/null || true
      done
    ]])
    for library, package in pairs {
      sqlite3 = "libsqlite3-dev",
      ["libmongoc-1.0"] = "libmongoc-dev",
      ["lua5.4"] = "liblua5.4-dev",
    } do
      system.check(shell(("rm -rf fewer; cp -r libraries fewer; rm fewer/%s.pc"):format(library)))
      local output, status = system.run(shell "PKG_CONFIG_LIBDIR=$PWD/fewer cmake -S plumage -B lacking -U'*_FOUND'")
      assert.not_equal(0, status)
      assert.matches("install " .. package, output:gsub("%s+", " "), 1, true)
    end
  end)
end)
