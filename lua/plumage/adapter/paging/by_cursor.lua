-- Reads the page that follows a cursor, or the first, and makes the cursor of the next.
local Reader = require "plumage.adapter.paging.reader"
local bad_request = require "plumage.errors.bad_request"
local cursor_text = require "plumage.adapter.paging.cursor_text"
local positions = require "plumage.adapter.paging.positions"
local values = require "plumage.values"

---@param call plumage.PageCall
---@param plan plumage.FindPlan
---@param after any
---@return table[] data
---@return string? next
return function(call, plan, after)
  if after and plan.skip > 0 then bad_request "$skip cannot be used with $after" end
  local reader = Reader.new(call, plan)
  local position = after and cursor_text.read(call, reader.identity, after) or nil
  if plan.limit == 0 then return values.array() end

  -- One row more shows whether there is another page.
  local count = plan.limit + 1
  local rows = position and positions.read_after(reader, position, count) or reader:first(plan.skip, count)
  local next_page = rows[count] and cursor_text.write(call, reader.identity, positions.at_end(reader, rows, position))
  rows[count] = nil
  return reader:finish(rows), next_page
end
