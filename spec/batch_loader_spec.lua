local batch = require "plumage.task.batch"
local batch_loader = require "plumage.batch_loader"
local cache = require "plumage.cache"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local plumage = require "plumage"

local null = plumage.null

-- A loader of `{ key = key }`, and the list of its batches.
local function recording(settings, meanwhile)
  local batches = {}
  local loader = batch_loader(function(keys)
    batches[#batches + 1] = keys
    if meanwhile then meanwhile(keys) end
    local results = {}
    for index, key in ipairs(keys) do
      results[index] = key == "bad" and errors.NotFound "bad key" or { key = key }
    end
    return results
  end, settings)
  return loader, batches
end

local function load_together(loader, keys)
  local results = {}
  batch.each(#keys, function(index) results[index] = loader:load(keys[index]).key end)
  return results
end

describe("a batch loader", function()
  it("fetches the keys of sequential resolvers together, each once", function()
    local loader, batches = recording()
    assert.same({ 1, 2, 1, 3 }, load_together(loader, { 1, 2, 1, 3 }))
    assert.same({ 3, 4 }, load_together(loader, { 3, 4 }))
    assert.same({ { 1, 2, 3 }, { 4 } }, batches)
  end)

  it("makes one batch for each step of resolvers that load in turn", function()
    local loader, batches = recording()
    batch.each(3, function(index) loader:load_many { loader:load(index).key * 10, 100 } end)
    assert.same({ { 1, 2, 3 }, { 10, 100, 20, 30 } }, batches)
  end)

  it("fetches at once outside a batch", function()
    local loader, batches = recording()
    assert.same({ key = 1 }, loader:load(1))
    assert.same({ { key = 2 }, { key = 1 }, { key = 2 } }, loader:load_many { 2, 1, 2 })
    assert.same({ { 1 }, { 2 } }, batches)
  end)

  it("fetches nothing for nil, null or an empty list", function()
    local loader, batches = recording()
    assert.is_nil(loader:load(nil))
    assert.is_nil(loader:load_many(nil))
    assert.equal(null, loader:load(null))
    assert.same({ null }, loader:load_many { null })
    expect.same_json(plumage.array(), loader:load_many {})
    assert.same({}, batches)
  end)

  it("keys ObjectIds, dates and lists by value, and takes false as a key", function()
    local loader, batches = recording()
    local hex = ("a"):rep(24)
    for _ = 1, 2 do
      loader:load_many { plumage.object_id(hex), plumage.date(1), { 1, 2 }, false }
    end
    assert.same({ 1, 4 }, { #batches, #batches[1] })
  end)

  it("honours max_batch_size, batch, cache and cache_key_fn", function()
    for settings, expected in pairs {
      [{ max_batch_size = 2 }] = { { "a", "A" }, { "b" } },
      [{ batch = false }] = { { "a" }, { "A" }, { "b" } },
      [{ cache = false }] = { { "a", "A", "b", "a" } },
      [{ cache_key_fn = string.lower }] = { { "a", "b" } },
    } do
      local loader, batches = recording(settings)
      load_together(loader, { "a", "A", "b", "a" })
      assert.same(expected, batches)
    end
  end)

  it("passes its context on", function()
    assert.equal("c", batch_loader(function(_, context) return { context } end, { context = "c" }):load(1))
  end)

  it("primes only what it lacks, and clears", function()
    local loader, batches = recording()
    assert.equal("first", loader:prime(1, "first"):prime(1, "second"):load(1))
    assert.equal("third", loader:clear(1):prime(1, "third"):load(1))
    assert.same({ key = 1 }, loader:clear_all():load(1))
    assert.same({ { 1 } }, batches)
  end)

  it("raises an error result for its own key alone, and tries that key again", function()
    local loader, batches = recording()
    local succeeded = {}
    batch.each(2, function(index) succeeded[index] = pcall(loader.load, loader, ({ "bad", "good" })[index]) end)
    assert.same({ false, true }, succeeded)
    expect.raises("NotFound", "bad key", loader.load_many, loader, { "good", "bad" })
    assert.same({ { "bad", "good" }, { "bad" } }, batches)
  end)

  it("raises the batch function's error in all that wait, and remembers nothing", function()
    local failing, raised = true, 0
    local loader = recording(nil, function() assert(not failing, "down") end)
    batch.each(3, function(index)
      if tostring(select(2, pcall(loader.load, loader, index))):find "down" then raised = raised + 1 end
    end)
    failing = false
    assert.same({ 3, { key = 1 } }, { raised, loader:load(1) })
  end)

  it("refuses results that do not line up with the keys", function()
    for _, results in ipairs { { 1 }, { 1, 2, 3 }, { nil, 2 }, "text" } do
      local loader = batch_loader(function() return results end)
      expect.raises("GeneralError", "each of its 2 keys", loader.load_many, loader, { 1, 2 })
    end
  end)

  it("lets a batch function use loaders, its own too", function()
    local loader
    loader = batch_loader(function(keys)
      local results = {}
      batch.each(#keys, function(at) results[at] = keys[at] == 0 and 0 or loader:load(keys[at] - 1) + keys[at] end)
      return results
    end)
    assert.same({ 3, 6 }, loader:load_many { 2, 3 })
  end)

  it("serves several tasks at once, each with its own batch", function()
    local loader, batches = recording(nil, function() plumage.sleep(0) end)
    local first = plumage.spawn(load_together, loader, { 1, 2 })
    local second = plumage.spawn(load_together, loader, { 3, 4 })
    assert.same({ { 1, 2 }, { 3, 4 } }, { first:wait(), second:wait() })
    assert.same({ { 1, 2 }, { 3, 4 } }, batches)
  end)

  it("does not remember what was cleared while it was being fetched", function()
    local loader, batches = recording(nil, function() plumage.sleep(0) end)
    local loading = plumage.spawn(loader.load, loader, 1)
    loader:clear(1)
    loading:wait()
    loader:load(1)
    assert.equal(2, #batches)
  end)

  it("keeps copies in a cache map, which other loaders share", function()
    local map = cache()
    recording({ cache_map = map }):load(1).key = "changed"
    local loader, batches = recording { cache_map = map }
    loader:load(1).key = "changed"
    assert.same({ { key = 1 }, {} }, { loader:load(1), batches })
  end)

  it("names its misuse", function()
    local loader = recording()
    expect.raises("BadRequest", "must be a function", batch_loader, {})
    expect.raises("BadRequest", "did you mean 'max_batch_size'", batch_loader, print, { maxBatchSize = 1 })
    expect.raises("BadRequest", "at least 1", batch_loader, print, { max_batch_size = 0 })
    expect.raises("BadRequest", "get, set, delete and clear", batch_loader, print, { cache_map = {} })
    expect.raises("BadRequest", "colon", loader.load, 1)
    expect.raises("BadRequest", "list of keys", loader.load_many, loader, 1)
    expect.raises("BadRequest", "cannot be nil", loader.clear, loader, nil)
  end)
end)

describe("get_results_by_key", function()
  local by_key = batch_loader.get_results_by_key
  local a, b, c = { id = 1, tags = { "x", "y", "x" } }, { id = 2, tags = { "y" } }, { id = 2, at = { { n = 7 } } }

  it("gives a record or a list for each key, and null for none", function()
    assert.same({ b, null, a }, by_key({ 2, 3, 1 }, { a, b }, "id", "!"))
    assert.same({ { b, c }, null }, by_key({ 2, 3 }, { a, b, c }, function(record) return record.id end, "[!]"))
    expect.same_json({ plumage.array() }, by_key({ 3 }, {}, "id", "[]", { default_elem = plumage.array() }))
  end)

  it("takes a page, one record or nothing", function()
    assert.same({ a }, by_key({ 1 }, { total = 1, data = { a } }, "id"))
    assert.same({ a }, by_key({ 1 }, a, "id"))
    assert.same({ null }, by_key({ 1 }, nil, "id"))
  end)

  it("finds a record by each item of a list, by the whole list, and through a dotted path", function()
    assert.same({ { a }, { a, b }, { b } }, by_key({ "x", "y", { "y" } }, { a, b, c }, "tags", "[]"))
    assert.same({ c }, by_key({ 7 }, { a, c }, "at.n"))
  end)

  it("matches ids by value, and by their text where nothing matches exactly", function()
    local hex = ("ab"):rep(12)
    local record, text = { id = plumage.object_id(hex) }, { id = "1" }
    assert.same({ record, record, a }, by_key({ plumage.object_id(hex), hex:upper(), "1" }, { record, a }, "id"))
    assert.same({ a, text }, by_key({ 1, "1" }, { text, a }, "id"))
  end)

  it("tells on_error of a required record that is missing, or is not alone", function()
    local problems = {}
    by_key({ 1, 2, 3 }, { a, b, c }, "id", "!", { on_error = function(index, text) problems[index] = text end })
    assert.same({ nil, "2 records have this key, not one", "No record has this key" }, problems)
    expect.raises("BadRequest", "Unknown result type", by_key, {}, {}, "id", "list")
  end)
end)

describe("get_unique_keys", function()
  it("keeps the first of each value", function()
    local keys = { 2, plumage.date(1), "2", 2.0, plumage.date(1) }
    assert.same({ 2, plumage.date(1), "2" }, batch_loader.get_unique_keys(keys))
  end)
end)

describe("loader_factory", function()
  it("finds by one field, unpaginated, as the context's caller", function()
    local seen
    local service = {}
    function service.find(_, params)
      seen = params
      return { { postId = 1 }, { postId = 1 } }
    end
    local context = { params = { provider = "rest", user = { id = 9 }, other = true } }
    local loader = batch_loader.loader_factory(service, "postId", true, { injects = { extra = 1 } })(context)
    assert.same({ { { postId = 1 }, { postId = 1 } }, null }, loader:load_many { 1, 2 })
    local query = { postId = { ["$in"] = { 1, 2 } } }
    assert.same(
      { query = query, paginate = false, _populate = "skip", provider = "rest", user = { id = 9 }, extra = 1 },
      seen
    )
  end)
end)
