-- Runs busted on this interpreter, and appends "passed failed skipped" to the file that scripts/test reads.
table.insert(arg, 1, "--output=spec.support.report")
require "busted.runner" { standalone = false }
