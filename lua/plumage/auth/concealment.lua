return { apply_declared = require("plumage.records.hidden_fields").mark_declared }
