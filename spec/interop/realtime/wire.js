// The transports byte by byte, with clients that do not behave.
const assert = require('assert/strict')
const { once } = require('events')
const WebSocket = require('ws')
const { url, underNginx, overSocket, next, until, status } = require('./support')

const endpoint = `${url}/socket.io/?EIO=4&transport=`
const opened = []
afterEach(() => opened.splice(0).forEach((socket) => socket.terminate()))

function open(query = '') {
  const socket = new WebSocket(`${endpoint.replace('http', 'ws')}websocket${query}`)
  const texts = []
  opened.push(socket)
  socket.on('message', (data) => (String(data) === '2' ? socket.send('3') : texts.push(String(data))))
  socket.on('error', () => {})
  socket.closed = next(socket, 'close')
  socket.take = () => until(() => texts.length).then(() => texts.shift())
  return socket
}

async function connected() {
  const socket = open()
  assert.match(await socket.take(), /^0\{.*"upgrades":\[\]/)
  socket.send('40')
  assert.match(await socket.take(), /^40\{"sid"/)
  return socket
}

// The calls would take ten seconds, if another client's get did not come between them.
async function assertTurns(send, take) {
  await fetch(`${url}/busy`, { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' })
  const sent = send(['421["find","busy"]', ...Array(2000).fill('42["find","busy"]')])
  assert.match(await take(), /^431/)
  assert.ok((await (await fetch(`${url}/busy/1`)).json()).finds < 2000)
  await sent
}

describe('a WebSocket', () => {
  it('takes a message in fragments, with a ping between them', async () => {
    const socket = await connected()
    const call = Buffer.from('427["find","rooms/é/echo"]')
    const pong = next(socket, 'pong')
    for (let at = 0; at < call.length; at++) {
      socket.send(call.subarray(at, at + 1), { binary: false, fin: at === call.length - 1 })
      if (at === 5) socket.ping('hello')
    }
    assert.equal(String(await pong), 'hello')
    assert.equal(await socket.take(), '437[null,{"query":{},"route":{"room":"é"}}]')
  })

  const raw = (...bytes) => (socket) => socket._socket.write(Buffer.from(bytes))
  for (const [fault, code, commit] of [
    ['a message over the limit that is no call', 1009, (socket) => socket.send('4'.repeat(2 ** 20 + 1))],
    ['such fragments', 1009, (socket) => [1, 2, 3].forEach(() => socket.send('4'.repeat(2 ** 19), { fin: false }))],
    ['an unmasked frame', 1002, (socket) => socket.send('3', { mask: false })],
    ['bytes that are not UTF-8', 1007, (socket) => socket.send(Buffer.from('42["\xff"]', 'latin1'), { binary: false })],
    ['binary data out of turn', 1002, (socket) => socket.send(Buffer.from('x'))],
    ['a reserved opcode', 1002, raw(0x83, 0x80, 0, 0, 0, 0)],
    ['a reserved bit', 1002, raw(0xc1, 0x80, 0, 0, 0, 0)],
    ['a continuation of nothing', 1002, raw(0x80, 0x80, 0, 0, 0, 0)],
    ['a ping in fragments', 1002, raw(0x09, 0x80, 0, 0, 0, 0)],
    ['a close code that may not be sent', 1002, raw(0x88, 0x82, 0, 0, 0, 0, 0x03, 0xed)],
    ['its own close frame', 4000, (socket) => socket.close(4000)],
  ]) {
    it(`is closed with ${code} for ${fault}`, async () => {
      const socket = await connected()
      const closed = once(socket, 'close')
      commit(socket)
      const [given, reason] = await closed
      assert.equal(given, code)
      if (code === 1009) assert.match(String(reason), /1048576 bytes \(max_payload\)/)
    })
  }

  it('skips a call whose fragments are over the limit', async () => {
    const socket = await connected()
    for (const text of ['42', '7["find","', ...Array(3).fill('x'.repeat(2 ** 19))]) socket.send(text, { fin: false })
    socket.send('"]')
    socket.send('428["find","rooms/1/echo"]')
    assert.match(await socket.take(), /^437.*max_payload/)
    assert.match(await socket.take(), /^438\[null/)
  })

  it('may leave the namespace and come back', async () => {
    const socket = await connected()
    socket.send('41')
    socket.send('40')
    assert.match(await socket.take(), /^40\{"sid"/)
  })

  it('lets others have a turn during a flood of calls', async () => {
    const socket = await connected()
    await assertTurns((calls) => {
      socket._socket.cork()
      calls.forEach((call) => socket.send(call))
      socket._socket.uncork()
    }, socket.take)
  })

  it('is dropped when it stops reading, while another gets everything', async () => {
    await until(async () => (await status()).sessions === 0)
    const [stalled, app] = [await connected(), overSocket({ transports: ['websocket'] })]
    let [sent, received] = [0, 0]
    app.service('status').on('created', () => received++)
    stalled.pause()
    do {
      await app.service('status').create({ size: 500000 })
      assert.ok(++sent < 200, 'a hundred megabytes are waiting for it')
    } while ((await status()).sessions > 1)
    assert.equal(received, sent)
  })
})

describe('the endpoint', () => {
  const codeOf = async (address, options) => {
    const response = await fetch(address, options)
    assert.equal(response.status, 400)
    return (await response.json()).code
  }

  it('refuses what is not Engine.IO 4', async () => {
    assert.equal(await codeOf(`${endpoint}pigeon`), 0)
    assert.equal(await codeOf(`${endpoint}websocket`), 3)
    assert.equal(await codeOf(`${url}/socket.io/?EIO=3&transport=websocket`), 5)
    assert.equal((await fetch(`${url}/socket.io/other`)).status, 404)
  })

  if (underNginx) return

  async function polling() {
    const { sid } = JSON.parse((await (await fetch(`${endpoint}polling`)).text()).slice(1))
    const address = `${endpoint}polling&sid=${sid}`
    const post = (body) => fetch(address, { method: 'POST', body })
    const poll = async () => (await fetch(address)).text()
    await post('40')
    assert.match(await poll(), /^40/)
    return { sid, address, post, poll }
  }

  it('refuses unknown sessions, and allows the origin it was given', async () => {
    assert.equal(await codeOf(`${endpoint}polling&sid=nope`), 1)
    assert.equal(await codeOf(`${endpoint}polling`, { method: 'POST' }), 2)
    const preflight = await fetch(`${endpoint}polling`, { method: 'OPTIONS' })
    assert.equal(preflight.headers.get('access-control-allow-origin'), 'https://app.example')
  })

  it('lets others have a turn during a flood of calls', async () => {
    const session = await polling()
    await assertTurns((calls) => session.post(calls.join('\x1e')), session.poll)
    await session.post('1')
  })

  it('ends a session that polls twice at once', async () => {
    const session = await polling()
    await until(async () => (await Promise.all([session.poll(), session.poll()])).some((text) => text.includes('"code"')))
    assert.equal(await codeOf(session.address), 1)
  })

  it('goes on polling after an upgrade that fails', async () => {
    const session = await polling()
    const candidate = open(`&sid=${session.sid}`)
    await next(candidate, 'open')
    candidate.send('2probe')
    assert.equal(await candidate.take(), '3probe')
    await open(`&sid=${session.sid}`).closed
    candidate.send('nonsense')
    await candidate.closed
    await session.post('421["find","rooms/1/echo"]\x1e422["find","rooms/2/echo"]')
    assert.match(await session.poll(), /431.*\x1e432/)
    await session.post('1')
  })
})
