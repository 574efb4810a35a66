---@meta plumage.core.loans
-- Types for the C module plumage.core.loans.

---@class plumage.core.loans
---@field lend fun(job: plumage.Job): string
---@field finish fun(token: string, run: boolean)
local loans = {}

return loans
