---@meta plumage.core.icu
-- Types for the C module plumage.core.icu.

---A pointer to the factory of collators, for the embedded store.
---@type lightuserdata
local collators

return collators
