-- The measurements that docs/performance.md shows. `aim` is the ratio wanted, and `chart` a label in the chart.
local rows = {}

local function add(suite, peer, list)
  for _, row in ipairs(list) do
    rows[#rows + 1] = { suite = suite, peer = peer, workload = row[1], aim = row[2], chart = row[3] }
  end
end

add("calls", "Feathers", {
  { "get, in memory", 3, "get with five hooks, in memory" },
  { "create, in memory", 1, "create, in memory" },
  { "patch, in memory", 1 },
  { "unindexed page of 10,000, in memory", 1, "unindexed sorted page, in memory" },
  { "indexed page of 10,000, in memory", 10 },
  { "get, MongoDB", nil, "get, on MongoDB" },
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
add("rest", "Feathers on Koa", {
  { "REST get, embedded", 4, "REST get, embedded" },
  { "REST get, embedded, p99", 1 },
  { "REST get through the pipeline, embedded" },
  { "REST page of 20, embedded", 4 },
  { "REST page of 20, embedded, p99", 1 },
  { "REST get, MongoDB", 2.5, "REST get, on MongoDB" },
  { "REST get, MongoDB, CPU", 3 },
  { "REST page of 20, MongoDB", 2.5 },
  { "REST page of 20, MongoDB, CPU", 3 },
  { "REST create, MongoDB", 2.5 },
  { "REST create, MongoDB, CPU", 3 },
  { "REST peak memory, embedded", 5, "peak memory of a REST server" },
  { "REST peak memory, MongoDB", 5 },
  { "Start to first answer, embedded", 20, "start to first answer" },
})
add("rest", "Feathers on Express", { { "REST get, embedded" }, { "REST get, MongoDB" } })
add("floor", "bare nginx", { { "peak memory of nginx" } })
add("graphql", "graphql-js", {
  { "nested GraphQL, defer_load, in memory", 2, "nested GraphQL query, in memory" },
  { "nested GraphQL, loader:load, in memory", 2 },
  { "nested GraphQL, defer_load, MongoDB", 2 },
  { "nested GraphQL, loader:load, MongoDB", 2 },
})
add("fanout", "Feathers", {
  { "deliveries, one event at a time", nil, "events to 1,000 sockets" },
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
