const assert = require('assert/strict')
const { overSocket, signUp, until } = require('./support')

it('is offered the upgrade where it is fast', async () => {
  const app = overSocket({ rejectUnauthorized: false })
  await signUp(app)
  const { engine } = app.io.io
  if (!(await app.service('status').find()).slow_upgrades) return until(() => engine.transport.name === 'websocket')
  assert.equal(engine.transport.name, 'polling')
  assert.deepEqual(engine._upgrades, [])
})

it('may still insist on a WebSocket', () => signUp(overSocket({ rejectUnauthorized: false, transports: ['websocket'] })))
