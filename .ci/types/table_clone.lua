---@meta table.clone

---@param source table
---@return table
return function(source) return source end
