// The server is told to stop while calls are under way: nginx by a reload, the built-in one by its app.
const assert = require('assert/strict')
const { url, underNginx, overSocket, next, until, status } = require('./support')

it('gets its answers, and is then let go', async () => {
  const transports = underNginx ? ['websocket'] : ['websocket', 'polling']
  const apps = transports.map((name) => overSocket({ transports: [name], reconnection: false }))
  const idle = overSocket({ reconnection: false })
  await idle.service('status').find()
  const ended = [idle, ...apps].map((app) => next(app.io, 'disconnect'))
  // More calls than run at once, and one answer that the network cannot take in one piece.
  const sizes = [...Array(20).keys(), 6e6]
  const answers = apps.map((app) => Promise.all(sizes.map((size) => app.service('held').get(size))))
  await until(async () => (await status()).held === 16 * apps.length)
  if (underNginx) process.kill(Number(process.env.SERVER_PID), 'SIGHUP')
  else assert.equal((await fetch(`${url}/held/1`, { method: 'DELETE' })).status, 200)
  for (const texts of await Promise.all(answers)) assert.deepEqual(texts.map(({ text }) => text.length), sizes)
  for (const reason of (await Promise.all(ended)).slice(1)) assert.equal(reason, 'transport close')
})
