---@meta ngx.semaphore

---@class ngx.semaphore
---@field new fun(): any, string?
local semaphore = {}

return semaphore
