---@meta argparse

---@type any
local argparse = {}

return argparse
