-- One attempt at a transaction, as the coroutines inside it see it.
local log = require "plumage.log"
local origin = require "plumage.errors.origin"

---@class plumage.Transaction
---@field session plumage.Session
---@field inner_failure? table The outcome of a transaction inside this one that failed.
---@field new_collections table<string, boolean> Those that its create_index made, on the embedded store.
---@field is_embedded_only? boolean On MongoDB the same work runs outside any transaction, as a migration does.
---@field outer? plumage.Transaction One on another database, which this one is inside.
---@field package postponed { action: function, argument: any }[]
local Transaction = {}
Transaction.__index = Transaction

---@param session plumage.Session
---@param outer plumage.Transaction?
---@return plumage.Transaction
function Transaction.new(session, outer)
  return setmetatable({ session = session, outer = outer, new_collections = {}, postponed = {} }, Transaction)
end

---Calls `action(argument)` if the transaction commits, and then only.
---@param action function
---@param argument? any
function Transaction:after_commit(action, argument)
  self.postponed[#self.postponed + 1] = { action = action, argument = argument }
end

---Runs the `after_commit` actions. The commit stands whatever they do, so their errors are logged and not raised.
function Transaction:committed()
  for _, entry in ipairs(self.postponed) do
    local ok, err = xpcall(entry.action, origin.trace, entry.argument)
    if not ok then log.error(err, "A listener failed after a commit") end
  end
end

---Calls `action` when a transaction and those around it have committed, or at once if there is none.
---@param transaction plumage.Transaction?
---@param action fun()
function Transaction.after_all(transaction, action)
  if not transaction then return action() end
  transaction:after_commit(function() Transaction.after_all(transaction.outer, action) end)
end

return Transaction
