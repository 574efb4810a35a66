return require "plumage.records.selection"
