-- The everyday app's records, as formulas, so that the load can name a note and its owner without reading any.
local records = { USERS = 100 }

local FILLER = ("Buy ink, paper and stamps on the way home. "):rep(5)

function records.user_id(user) return ("a%023x"):format(user) end

function records.note_id(note) return ("b%023x"):format(note) end

function records.owner(note) return note % records.USERS + 1 end

-- With this text, a note is about 350 bytes of JSON.
function records.text(note) return FILLER .. note end

function records.seconds(note) return 1700000000 + note end

return records
