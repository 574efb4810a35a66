-- The six standard methods.
local methods = {}

methods.STANDARD = { "find", "get", "create", "update", "patch", "remove" }

---@alias plumage.Signature "params"|"id"|"data"|"id and data"

---What each takes before `params`. A custom method takes data.
---@type table<string, plumage.Signature>
methods.SIGNATURES =
  { find = "params", get = "id", create = "data", update = "id and data", patch = "id and data", remove = "id" }

---@type table<string, string>
methods.EVENTS = { create = "created", update = "updated", patch = "patched", remove = "removed" }

return methods
