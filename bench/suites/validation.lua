-- The time to validate a user's record against a JSON Schema, beside Ajv.
return function(harness)
  local function contender(name, command, peer)
    command = command .. (harness.quick and " 0.05" or " 0.25")
    return { name = name, peer = peer, run = function() return harness.json_from(command) end }
  end
  local contenders = { contender("Ajv", "node bench/validation/ajv.js", true) }
  for _, runtime in ipairs(harness.runtimes) do
    contenders[#contenders + 1] = contender(runtime.name, harness.lua(runtime) .. " bench/validation/plumage.lua")
  end
  harness.compare(contenders, {
    { key = "valid", name = "validate a record", unit = "µs" },
    { key = "invalid", name = "validate a record with two errors", unit = "µs" },
    { key = "unique", name = "validate 1,000 records, all different", unit = "µs" },
    { key = "compile", name = "compile a schema and use it once", unit = "µs" },
  })
end
