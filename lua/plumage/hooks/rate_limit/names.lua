-- Names a rate limit by its settings and by where it is registered. So it has the same name in every process, and
-- limits that share a collection keep their counts apart.
local application = require "plumage.application"
local guards = require "plumage.service.guards"
local registrations = require "plumage.service.registrations"

local names = {}

---@type table<plumage.Guard, { settings: string, serial: integer }>
local labels = setmetatable({}, { __mode = "k" })
local made = 0

---The place of a limit among those with its settings in a table of hooks, in the order in which they were made.
---@param hooks plumage.HookTable
---@param marker plumage.Guard
---@return integer?
local function place_in(hooks, marker)
  local own, found, place = labels[marker], {}, 0
  hooks:each_list(function(list)
    for _, hook in ipairs(list) do
      for _, guard in ipairs(guards.of(hook)) do
        local label = not found[guard] and labels[guard]
        if label and label.settings == own.settings and label.serial <= own.serial then place = place + 1 end
        found[guard] = true
      end
    end
  end)
  return found[marker] and place or nil
end

---@param app plumage.App
---@param marker plumage.Guard
---@return string?
local function registered_at(app, marker)
  local place = place_in(registrations.app_hooks(app), marker)
  if place then return "*#" .. place end
  for _, path in ipairs(application.paths(app)) do
    place = place_in((registrations.hook_tables(app.services[path])), marker)
    if place then return path .. "#" .. place end
  end
end

---Marks the hook with a guard that checks nothing, because `iff` and its kin show the guards of the hooks inside them.
---@param hook plumage.Hook
---@param settings string
---@return fun(context: plumage.Context): string name_of
function names.attach(hook, settings)
  made = made + 1
  local name
  local function marker() return settings end
  labels[marker] = { settings = settings, serial = made }
  guards.attach(hook, marker)
  return function(context)
    -- A limit that the app's own function calls is in no table of hooks, and counts for each service.
    if name == nil then name = registered_at(context.app, marker) or false end
    return ("%s %s "):format(name or context.path, settings)
  end
end

return names
