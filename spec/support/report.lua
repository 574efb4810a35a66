-- busted's plain output, and the counts for scripts/test.
return function(options)
  local busted = require "busted"
  local handler = require "busted.outputHandlers.plainTerminal"(options)
  busted.subscribe({ "exit" }, function()
    local path = os.getenv "PLUMAGE_TALLY"
    local file = path and io.open(path, "a")
    if file then
      file:write(
        ("%d %d %d\n"):format(
          handler.successesCount,
          handler.failuresCount + handler.errorsCount,
          handler.pendingsCount
        )
      )
      file:close()
    end
    return nil, true
  end)
  return handler
end
