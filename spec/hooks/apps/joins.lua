-- 1,000 posts, joined to their authors and comments. Each answer says how many queries its joins took.
local batch_loader = require "plumage.batch_loader"
local cache = require "plumage.cache"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"

local db = plumage.open(os.getenv "DATABASE")
local app = http(plumage.app())
app:use(http.json())
app:configure(http.rest())
for _, path in ipairs { "users", "posts", "comments" } do
  app:use(path, plumage.service { model = db:collection(path), paginate = { default = 1000, max = 1000 } })
end
local users, posts, comments = app:service "users", app:service "posts", app:service "comments"

local function count_query(context)
  local tally = context.params.tally
  if tally then tally.queries = tally.queries + 1 end
  plumage.sleep(0) -- lets other requests in, even where the store answers at once
end
users:hooks { before = { find = count_query } }
comments:hooks { before = { find = count_query } }

local function author()
  return function(record, context) record.author = context._loaders.users:load(record.userId) end
end

local function comments_of()
  return function(post, context) post.comments = context._loaders.comments:load(post._id) end
end

local map = cache { max = 2000 }
users:hooks { before = hooks.cache(map), after = hooks.cache(map) }
local shared = batch_loader(function(ids)
  local found = users:find { query = { _id = { ["$in"] = ids } }, paginate = false }
  return batch_loader.get_results_by_key(ids, found, "_id")
end, { cache_map = map })

local function use_loaders(context)
  context.params.tally = { queries = 0 }
  local settings = { param_names = "tally" }
  context._loaders.users = context.params.shared and shared
    or batch_loader.loader_factory(users, "_id", false, settings)(context)
  context._loaders.comments = batch_loader.loader_factory(comments, "postId", true, settings)(context)
end

local notes = {}

posts:hooks {
  around = function(context, next)
    if context.params.headers["x-transaction"] then return db:transaction(next) end
    next()
  end,
  before = hooks.params_from_client "shared",
  after = {
    find = hooks.fast_join {
      before = use_loaders,
      joins = { author = author, comments = { resolver = comments_of, joins = { author = author } } },
      after = function(context) context.result.queries = context.params.tally.queries end,
    },
    get = hooks.run_parallel(function(context) notes[#notes + 1] = users:get(context.result.userId).name end),
  },
}
app:use("notes", { find = function() return plumage.array(notes) end })
app:use(http.error_handler())

return app
