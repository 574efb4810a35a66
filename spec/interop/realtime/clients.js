// The stock Feathers clients, over each transport.
const assert = require('assert/strict')
const { MemoryStorage } = require('@feathersjs/authentication-client')
const { url, underNginx, connect, overSocket, overRest, signUp, next, until, status } = require('./support')

const socketOptions = underNginx
  ? { WebSocket: {} }
  : { 'the defaults': {}, WebSocket: { transports: ['websocket'] }, 'long polling': { transports: ['polling'] } }

const refused = { name: 'NotAuthenticated', code: 401, className: 'not-authenticated' }

function describeAccounts(open) {
  it('signs up, logs in, comes back and logs out', async () => {
    const storage = new MemoryStorage()
    const app = open(storage)
    await assert.rejects(app.service('messages').find(), refused)
    const { user, credentials, authentication } = await signUp(app)
    assert.deepEqual(user, { _id: authentication.payload.sub, email: credentials.email })

    const returning = open(storage)
    assert.deepEqual((await returning.reAuthenticate()).user, user)
    await returning.service('messages').find()
    assert.deepEqual((await returning.logout()).user, user)
    await assert.rejects(returning.service('messages').find(), refused)
    await assert.rejects(app.authenticate({ strategy: 'local', ...credentials, password: 'wrong' }), refused)
  })

  it('calls every method', async () => {
    const app = open()
    const { user } = await signUp(app)
    const messages = app.service('messages')
    const { author, ...made } = await messages.create({ text: 'héllo 🪶 \u001e', tags: [], none: null, by: user._id })
    assert.deepEqual(author, user)
    assert.deepEqual(await messages.get(made._id), { _id: made._id, text: made.text, tags: [], none: null, by: user._id })
    assert.equal((await messages.update(made._id, { by: user._id, a: 1, b: 1 })).text, undefined)
    await messages.create([{ by: user._id, a: 2, b: 0 }])
    const query = { by: user._id }
    assert.equal((await messages.patch(null, { seen: true }, { query })).length, 2)
    const sorted = await messages.find({ query: { ...query, $sort: { b: 1, a: 1 } } })
    assert.deepEqual(sorted.map((message) => message.a), [2, 1])
    assert.match((await messages.typing({ what: 'x' })).provider, /^(rest|socketio)$/)
    assert.equal((await messages.remove(made._id))._id, made._id)
    const echo = await app.service('rooms/:room/echo').find({ route: { room: 'blue' }, query: { q: 'x' } })
    assert.deepEqual(echo, { route: { room: 'blue' }, query: { q: 'x' } })
  })

  it('gets errors as Feathers errors', async () => {
    const app = open()
    const { user } = await signUp(app)
    await assert.rejects(app.service('messages').get('nope'), { name: 'NotFound', code: 404 })
    await assert.rejects(app.service('status').remove(1), { name: 'MethodNotAllowed' })
    await assert.rejects(app.service('rooms/1/echo').get(1), { code: 500, message: 'Internal server error' })
    await assert.rejects(app.service('users').find({ query: { password: { $gt: '$' } } }), /protected/)
    await app.service('users').remove(user._id)
    await assert.rejects(app.service('messages').find(), refused)
  })
}

describe('over REST', () => {
  describeAccounts(overRest)

  it('guards middleware', async () => {
    const { accessToken, user, credentials } = await signUp(overRest())
    const get = async (path, headers) => (await fetch(url + path, { headers })).json()
    assert.deepEqual(await get('/hello', { authorization: `Bearer ${accessToken}` }), { user, strategy: 'jwt' })
    assert.deepEqual((await get(`/hello?token=${accessToken}`)).user, user)
    assert.equal((await get('/hello')).code, 401)
    assert.equal((await get('/hello', { authorization: `Basic ${accessToken}` })).code, 401)
    assert.equal((await get('/hello', { 'x-api-key': 'open sesame' })).user.email, 'robot')
    assert.equal((await get('/messages', { 'x-api-key': 'open simsim' })).code, 401)

    const staff = await overRest().service('staff/authentication').create({ strategy: 'local', ...credentials })
    assert.deepEqual((await get('/staff-only', { 'x-staff': staff.accessToken })).user, user)
    assert.equal((await get('/staff-only', { authorization: accessToken })).code, 401)
  })
})

for (const [name, options] of Object.entries(socketOptions)) {
  describe(`over Socket.IO with ${name}`, () => {
    const open = (storage) => overSocket(options, storage)
    describeAccounts(open)

    it("gets others' events only while logged in, and never a password", async () => {
      const [listener, stranger, writer] = [open(), open(), overRest()]
      const heard = []
      stranger.io.onAny((event) => heard.push(event))
      await Promise.all([signUp(listener), stranger.service('status').find()])
      const signedUp = next(listener.service('users'), 'created')
      const { user } = await signUp(writer)
      assert.deepEqual(await signedUp, user)

      const events = ['created', 'patched', 'typing', 'removed'].map((event) => next(listener.service('messages'), event))
      const made = await writer.service('messages').create({ text: 'live' })
      const results = [made, await writer.service('messages').patch(made._id, { n: 1 })]
      await writer.service('messages').typing({ what: 'more' })
      results.push({ who: user.email, what: 'more' }, await writer.service('messages').remove(made._id))
      assert.deepEqual(await Promise.all(events), results)
      assert.deepEqual(made.author, user)

      await listener.logout()
      listener.io.onAny((event) => heard.push(event))
      await writer.service('messages').create({})
      await Promise.all([listener, stranger].map((app) => app.service('status').find()))
      assert.deepEqual(heard, [])
    })

    it('logs in again after losing its connection', async () => {
      const app = open()
      await signUp(app)
      const again = next(app, 'login')
      app.io.io.engine.close()
      await again
      await app.service('messages').find()
    })

    it('is disconnected when its token expires', async () => {
      const app = open()
      const ended = next(app.io, 'disconnect')
      await signUp(app, { seconds: 1 })
      assert.equal(await ended, 'io server disconnect')
    })

    it('keeps many calls and large ones apart', async () => {
      const app = open()
      const echo = app.service('rooms/1/echo')
      const texts = Array.from({ length: 500 }, (_, n) => 'é'.repeat(n % 100 ? n : 40000 + n))
      const echoes = await Promise.all(texts.map((text) => echo.find({ query: { text } })))
      assert.deepEqual(echoes.map(({ query }) => query.text), texts)
      await assert.rejects(echo.find({ query: { file: Buffer.from('x') } }), /Binary data/)
      await echo.find()
    })

    it('loses only the call that is too large or has half an emoji', async () => {
      const app = open()
      const echo = app.service('rooms/1/echo')
      await echo.find()
      const id = app.io.id
      const half = '🪶'.slice(0, 1)
      const large = { query: { text: 'é'.repeat(2 ** 20) } }
      app.io.emit('find', 'rooms/1/echo', { half })
      app.io.emit('find', 'rooms/1/echo', large.query)
      await Promise.all([
        assert.rejects(echo.find({ query: { half } }), { code: 400, message: /surrogate/ }),
        assert.rejects(echo.find(large), { code: 413, message: /1048576 bytes \(max_payload\)/ }),
        assert.rejects(echo.find({ query: { file: Buffer.alloc(2 ** 21) } }), /Binary data/),
        echo.find(),
      ])
      assert.equal(app.io.id, id)
      assert.match((await next(connect({ ...options, auth: { half } }), 'connect_error')).message, /surrogate/)
    })

    it('shows credentials in its handshake', async () => {
      const { accessToken } = await signUp(overRest())
      await overSocket({ ...options, extraHeaders: { authorization: `Bearer ${accessToken}` } }).service('messages').find()
      await overSocket({ ...options, extraHeaders: { 'x-api-key': 'open sesame' } }).service('messages').find()
      const error = await next(connect({ ...options, auth: { banned: true } }), 'connect_error')
      assert.deepEqual([error.message, error.data.code], ['Banned', 403])
    })

    it('outlives its heartbeats, and leaves nothing behind', async () => {
      const app = open()
      await signUp(app)
      for (let beats = 0; beats < 2; beats++) await next(app.io.io, 'ping')
      await app.service('messages').find()
      app.io.disconnect()
      await until(async () => (await status()).members === 0)
    })
  })
}

if (underNginx) {
  it('tells a client that tries long polling what to set', async () => {
    const refusal = await (await fetch(`${url}/socket.io/?EIO=4&transport=polling`)).json()
    assert.match(refusal.message, /transports: \["websocket"\]/)
  })
} else {
  it('upgrades in the middle of traffic, and loses nothing', async () => {
    const app = overSocket()
    const sizes = []
    app.service('status').on('created', ({ text }) => sizes.push(text.length))
    let sent = 0
    const send = () => app.service('status').create({ size: sent++ })
    while (app.io.io.engine.transport.name !== 'websocket') await send()
    await send()
    assert.deepEqual(sizes, [...Array(sent).keys()])
  })
}
