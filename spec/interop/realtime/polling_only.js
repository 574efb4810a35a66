// Against a server that was built without wslay and zlib.
const assert = require('assert/strict')
const { gzipSync } = require('zlib')
const { connect, next, overSocket, signUp, url } = require('./support')

it('logs in, calls and gets events by long polling', async () => {
  const app = overSocket()
  await signUp(app)
  const created = next(app.service('messages'), 'created')
  await app.service('messages').create({ text: 'hello' })
  assert.equal((await created).text, 'hello')
  assert.equal(app.io.io.engine.transport.name, 'polling')
  assert.deepEqual(app.io.io.engine._upgrades, [])
})

it('is refused if it insists on a WebSocket', async () => {
  const error = await next(connect({ transports: ['websocket'], reconnection: false }), 'connect_error')
  assert.match(error.description.message, /400/)
})

it('is told that a gzipped body cannot be read', async () => {
  const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' }
  const response = await fetch(`${url}/users`, { method: 'POST', headers, body: gzipSync('{}') })
  assert.equal(response.status, 415)
  assert.match((await response.json()).message, /PLUMAGE_ZLIB/)
})
