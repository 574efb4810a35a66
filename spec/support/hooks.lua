-- What the specs of the common hooks share.
local json = require "plumage.json"
local plumage = require "plumage"

local support = {}

-- A service that answers with `result`, or else with the data or the query that reached it.
function support.echo(hooks, result)
  local function answer(data, params)
    if result ~= nil then return result end
    return data or params.query or {}
  end
  local app = plumage.app()
  app:use("echo", {
    find = function(_, params) return answer(nil, params) end,
    get = function(_, _, params) return answer(nil, params) end,
    remove = function(_, _, params) return answer(nil, params) end,
    create = function(_, data, params) return answer(data, params) end,
    update = function(_, _, data, params) return answer(data, params) end,
    patch = function(_, _, data, params) return answer(data, params) end,
  })
  return app:service("echo"):hooks(hooks)
end

-- What the hooks make of the data of a create, of a patch, of a query, and of the result of a find.
function support.created(hooks, data, params) return support.echo({ before = hooks }):create(data, params) end
function support.patched(hooks, data) return support.echo({ before = hooks }):patch(1, data) end
function support.queried(hooks, query) return support.echo({ before = hooks }):find { query = query } end
function support.found(hooks, result, params) return support.echo({ after = hooks }, result):find(params) end

-- `step "a"` is a hook that adds "a" to `trail`.
function support.tracer()
  local trail = {}
  return trail, function(name)
    return function() trail[#trail + 1] = name end
  end
end

-- Adds a service on `db`, with these records. Its `reads` counts the finds and gets that reach the adapter.
function support.serve(app, db, path, records, options)
  options = options or {}
  options.model = db:collection(path)
  if options.multi == nil then options.multi = true end
  if records and records[1] then options.model:insert_many(plumage.copy(records)) end
  local Counting = plumage.Service:extend()
  for _, method in ipairs { "find", "get" } do
    Counting[method] = function(self, ...)
      self.reads = self.reads + 1
      return plumage.Service[method](self, ...)
    end
  end
  local service = Counting(options)
  service.reads = 0
  app:use(path, service)
  return app:service(path)
end

-- A hook that hides fields from clients, as those of authentication and schemas do.
function support.hide(field)
  local visibility = require "plumage.values.visibility"
  local mark = visibility.marker { [field] = visibility.HIDDEN }
  return function(context)
    for _, record in ipairs(require("plumage.hooks.items").list(context)) do
      mark(record)
    end
  end
end

-- The JSON that a client would be sent.
function support.sent(value) return json.encode(require("plumage.values.visibility").external(value)) end

return support
