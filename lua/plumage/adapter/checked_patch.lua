-- A patch that is written only once its outcome has been approved. The record is read and patched in memory, and then
-- written on condition that it has not changed; if it has, it is checked again. See csrc/adapter/checked_patch.h.
local Lock = require "plumage.task.lock"
local errors = require "plumage.errors"
local operators = require "plumage.values.operators"
local task = require "plumage.task"
local values = require "plumage.values"

---What a record would become. An upsert's new record has no `before`, and one that would grow too much no `after`.
---@class plumage.PatchPreview
---@field before? table
---@field after? table

---The check that a patch must pass, given as `params.patch_check`.
---@class plumage.PatchApproval
---@field service any It applies to this service, and to any other that is passed the same data table.
---@field data table
---@field fields? string[] The top-level fields that it needs to see; by default all.
---@field approve fun(preview: plumage.PatchPreview, id_field: string) Raises to refuse.

local MOST_ATTEMPTS, LONGEST_PAUSE, LOCK_TIMEOUT = 200, 0.05, 30

-- Calls for one record take turns within a process, as each would otherwise make all the others start again.
---@type table<string, plumage.Lock>
local locks = setmetatable({}, { __mode = "v" })

---@param run fun(check?: table): table
---@param approval plumage.PatchApproval
---@param id_field string
---@return table? written Nil if the patch has nothing to write.
local function write_approved(run, approval, id_field)
  local fields, written = approval.fields, values.array()
  local previews = {}
  for attempt = 1, MOST_ATTEMPTS do
    if not previews[1] then previews = run { fields = fields } end
    if not previews[1] then return written end
    if previews[1].is_empty then return nil end
    local approved = {}
    for _, preview in ipairs(previews) do
      -- Once some records are written, an error would lose their events, so a refused one is only left out.
      local ok, refusal = pcall(approval.approve, preview, id_field)
      if not ok and not (written[1] and errors.is(refusal, "BadRequest")) then error(refusal, 0) end
      if ok then approved[#approved + 1] = { bytes = preview.bytes, inserts = not preview.before } end
      if previews[2] then task.give_way() end
    end
    previews = {}
    for _, row in ipairs(approved[1] and run { fields = fields, approved = approved } or {}) do
      table.insert(row.written and written or previews, row.written or row)
    end
    if written[1] and not previews[1] then return written end
    if attempt > 2 then task.sleep(math.random() * math.min(LONGEST_PAUSE, attempt / 1000)) end
  end
  if written[1] then return written end
  error(errors.Conflict "The record keeps changing while the patch is checked; try again")
end

---@param call fun(service: plumage.Service, method: string, params: table, id: any, data: any, check?: table): any
---@param service plumage.Service
---@param method string
---@param params plumage.Params
---@param id any
---@param data any
---@return any
return function(call, service, method, params, id, data)
  local approval = params.patch_check --[[@as plumage.PatchApproval]]
  params = values.shallow_copy(params)
  params.patch_check = nil
  local function run(check) return call(service, method, params, id, data, check) end
  local is_patch = method == "patch"
  for key in next, method == "update" and type(data) == "table" and data or {} do
    is_patch = is_patch or operators.is_operator(key)
  end
  if not (is_patch and (service == approval.service or rawequal(data, approval.data))) then return run() end

  local settings = params.adapter or {}
  local function write() return write_approved(run, approval, settings.id or service.id) end
  local written
  -- A transaction may hold the database's lock, for which the holder of the record's lock may be waiting.
  if task.scope().transaction or (params.mongodb or {}).session then
    written = write()
  else
    local key = tostring(settings.model or service.model) .. " " .. tostring(id)
    local lock = locks[key] or Lock.new("The record", LOCK_TIMEOUT)
    locks[key] = lock
    written = lock:hold(write)
  end
  if not written then return run() end
  return id == values.null and written or written[1]
end
