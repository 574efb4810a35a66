// A server that is told to stop lets its sockets go, in a way that makes the clients come back.
const assert = require('assert/strict')
const { overSocket, next } = require('./support')

it('is let go by a server that stops', async () => {
  const app = overSocket({ reconnection: false })
  await app.service('status').find()
  const ended = next(app.io, 'disconnect')
  process.kill(Number(process.env.SERVER_PID), 'SIGQUIT')
  assert.equal(await ended, 'transport close')
})
