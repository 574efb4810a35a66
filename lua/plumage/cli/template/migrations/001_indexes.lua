-- The files of this folder run once each, in order, when the app starts. To change the database, add the next one.
return function(db)
  db:collection("users"):create_index({ email = 1 }, { unique = true })
  db:collection("notes"):create_index { { userId = 1 }, { createdAt = -1 } }
end
