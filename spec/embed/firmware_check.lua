-- Installs the CMake package, builds examples/firmware against it, and talks to the program.
local client = require "spec.support.client"
local system = require "spec.support.system"

describe("examples/firmware", function()
  local folder

  setup(function()
    folder = system.temporary_folder()
    system.check((([[
      set -e
      scripts/build-static firmware all -DPLUMAGE_MONGODB=OFF -DPLUMAGE_ICU=OFF -DPLUMAGE_AUTH=OFF -DPLUMAGE_CLIENT=OFF
      cmake --install build/firmware --prefix FOLDER/prefix
      cmake -S examples/firmware -B FOLDER/build -DCMAKE_PREFIX_PATH=FOLDER/prefix
      cmake --build FOLDER/build
    ]]):gsub("FOLDER", folder)))
  end)

  teardown(function() system.remove(folder) end)

  local function with_firmware(body)
    local log = folder .. "/log"
    system.write(log, "")
    local pid = system.start(("env -i %s/build/firmware %s/device.db 0"):format(folder, folder), log)
    local ok, problem = pcall(function()
      local port = system.wait_until(function()
        assert(system.is_running(pid), system.read(log))
        return system.read(log):match "Serving http://127.0.0.1:(%d+)\n"
      end, "the firmware to listen")
      body(client.new(tonumber(port)))
    end)
    if system.is_running(pid) then system.stop(pid) end
    assert(ok, problem)
    assert.matches("^Serving [^\n]*\n$", system.read(log))
  end

  local function newest(device) return device:get("/telemetry?$sort[_id]=-1&$limit=1").json.data[1] or {} end

  it(
    "is built from one header and one library",
    function()
      assert.equal(
        "libplumage.a\nplumage.h\n",
        system.check(("find %s/prefix -type f ! -name '*.cmake' -printf '%%f\\n' | sort"):format(folder))
      )
    end
  )

  it("serves settings and telemetry from its frame loop, and keeps them", function()
    local last
    with_firmware(function(device)
      system.wait_until(function() return newest(device).heating end, "a reading")
      assert.equal(400, device:patch("/settings/thermostat", { json = { target = 99 } }).status)
      assert.equal(405, device:post("/telemetry", { json = { celsius = 0 } }).status)
      assert.equal(5, device:patch("/settings/thermostat", { json = { target = 5 } }).json.target)
      system.wait_until(function() return newest(device).heating == false end, "the heater to go off")
      last = newest(device)._id
    end)
    with_firmware(function(device)
      assert.equal(5, device:get("/settings/thermostat").json.target)
      system.wait_until(function() return newest(device)._id > last end, "another reading")
    end)
  end)
end)
