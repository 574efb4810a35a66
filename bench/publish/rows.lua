-- The measurements that docs/performance.md shows. `aim` is the ratio wanted, or a list of one for each
-- runtime, and `chart` is a label in the chart.
local rows = {}

local function add(suite, peer, list)
  for _, row in ipairs(list) do
    rows[#rows + 1] = { suite = suite, peer = peer, workload = row[1], aim = row[2], chart = row[3] }
  end
end

add("everyday", "Bun", {
  { "get", { 0.75, 1 }, "get, beside Bun" },
  { "page of 20", { 1, 1.2 }, "page of 20, beside Bun" },
  { "patch", { 1.5, 2 }, "patch, beside Bun" },
  { "create", { 3, 4 }, "create, beside Bun" },
  { "nine reads to a write" },
  { "nine reads to a write, p99", 1 },
  { "peak memory" },
})
add("everyday", "PocketBase", {
  { "get, not durable", 4, "get, beside PocketBase" },
  { "page of 20, not durable", 4, "page of 20, beside PocketBase" },
  { "create, not durable", 4, "create, beside PocketBase" },
})
add("everyday", "Feathers", {
  { "get, MongoDB, CPU", 5, "CPU of a get on MongoDB, beside Feathers" },
  { "page of 20, MongoDB, CPU", 5 },
  { "patch, MongoDB, CPU", 5 },
  { "create, MongoDB, CPU", 5 },
  { "peak memory", 5, "peak memory, beside Feathers" },
  { "peak memory, MongoDB", 5 },
})
add("calls", "Feathers", {
  { "get, in memory", 3 },
  { "create, in memory" },
  { "patch, in memory", 1 },
  { "unindexed page of 10,000, in memory", 1 },
  { "indexed page of 10,000, in memory", 10 },
  { "get, MongoDB" },
  { "create, MongoDB" },
  { "patch, MongoDB" },
  { "page of 20, MongoDB" },
})
add("calls", "bare libmongoc", {
  { "get, MongoDB", 1 / 1.2 },
  { "create, MongoDB", 1 / 1.2 },
  { "patch, MongoDB", 1 / 1.2 },
  { "page of 20, MongoDB", 1 / 1.2 },
})
add("floor", "bare nginx", { { "peak memory of nginx" } })
add("graphql", "graphql-js", {
  { "nested GraphQL, defer_load, in memory", 2 },
  { "nested GraphQL, loader:load, in memory", 2 },
  { "nested GraphQL, defer_load, MongoDB", 2 },
  { "nested GraphQL, loader:load, MongoDB", 2 },
})
add("fanout", "Feathers", {
  { "deliveries, one event at a time" },
  { "deliveries, 20 events at a time" },
  { "peak memory with 1,000 sockets" },
})
add("search", "MongoDB", {
  { "text search of 100,000, a rare word", 1 },
  { "text search of 100,000, two common words", 1 },
  { "text search of 100,000, a phrase and a negation", 1 },
  { "$all over 20,000 indexed lists", 1 },
})
add("paging", "MongoDB", { { "tenth page by cursor", 1 }, { "ten-thousandth page by cursor", 1 } })
add("import", "Python", {
  { "import a million, JSON Lines", 1 },
  { "import a million, CSV", 1 },
  { "import a million, JSON Lines, peak memory" },
})
add("validation", "Ajv", {
  { "validate a record" },
  { "validate a record with two errors" },
  { "validate 1,000 records, all different" },
  { "compile a schema and use it once" },
})

return rows
