const assert = require('assert/strict')
const { overSocket, signUp } = require('./support')

it('is offered no upgrade', async () => {
  const app = overSocket({ rejectUnauthorized: false })
  await signUp(app)
  assert.equal(app.io.io.engine.transport.name, 'polling')
  assert.deepEqual(app.io.io.engine._upgrades, [])
})

it('may still insist on a WebSocket', () => signUp(overSocket({ rejectUnauthorized: false, transports: ['websocket'] })))
