local server = require("app"):listen(3030)
print("Listening on " .. server.url)
require("plumage").run()
