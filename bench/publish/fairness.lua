-- The rows of the fairness table: for each case and server, the longest wait, and the growth of memory.
local MOST_MILLISECONDS = 100

return function(measured, columns)
  local rows, row_of = {}, {}
  for _, found in ipairs(measured) do
    local case, metric = found.workload:match "^(.*): (%l+)$"
    if not row_of[case] then
      row_of[case] = { case, "", "", "" }
      rows[#rows + 1] = row_of[case]
    end
    local text = ("%.0f %s"):format(found.value, found.unit)
    if metric == "wait" and found.value > MOST_MILLISECONDS then text = "**" .. text .. "**" end
    if metric == "poll" then text = ("longest `poll(0)`: %.1f ms"):format(found.value) end
    for index, column in ipairs(columns) do
      local cell = row_of[case][index + 1]
      if metric ~= "busy" and found.ours:find(column, 1, true) then
        row_of[case][index + 1] = cell == "" and text or cell .. ", " .. text
      end
    end
  end
  return rows
end
