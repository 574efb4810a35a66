// The stock Feathers clients, for Mocha. SERVER_URL and OTHER_URL are two processes of one app, on one database.
// MAILS is the file in which the SMTP server lists what it has received.
const assert = require('assert/strict')
const { feathers } = require('@feathersjs/feathers')
const authentication = require('@feathersjs/authentication-client')
const rest = require('@feathersjs/rest-client')
const { readFileSync } = require('fs')
const { url, connect, overSocket, signUp, next, until } = require('../realtime/support')

const otherUrl = process.env.OTHER_URL
const REFUSED = { code: 401 }

// A client of the other process. Without an address of its own it shares the rate limit of all the others.
function overRest(address) {
  const send = (to, options) =>
    fetch(to, { ...options, headers: { ...options.headers, ...(address && { 'x-forwarded-for': address }) } })
  const storage = new authentication.MemoryStorage()
  return feathers().configure(rest(otherUrl).fetch(send)).configure(authentication({ storage }))
}

const state = (app) => app.service('socket').find()
const loggedOut = (app) => until(async () => !(await state(app)).isMember)
const statusWith = async (where, token) =>
  (await fetch(`${where}/messages`, { headers: { authorization: token } })).status

// The token in the mail that `ask` causes.
async function mailed(email, ask) {
  const lines = () => readFileSync(process.env.MAILS, 'utf8').split('\n').slice(0, -1)
  const mails = () => lines().filter((line) => line.includes(email))
  const before = mails().length
  assert.deepEqual(await ask(), {})
  await until(() => mails().length > before)
  return JSON.parse(mails()[before]).raw.split('\r\n\r\n')[1].trim()
}

it('refreshes in another process, and a logout there ends every token and socket of the session', async () => {
  const [socket, tab] = [overSocket(), overRest()]
  const first = await signUp(socket)
  const second = await tab.authenticate({ strategy: 'refresh', refreshToken: first.refreshToken })
  assert.notEqual(second.refreshToken, first.refreshToken)
  assert.equal(await statusWith(url, second.accessToken), 200)
  await tab.logout()
  assert.equal(await statusWith(url, second.accessToken), 401)
  await assert.rejects(socket.service('messages').find(), REFUSED)
  await loggedOut(socket)
  await assert.rejects(overRest('192.0.2.1').authenticate({ strategy: 'refresh', ...second }), REFUSED)
})

it('stops the events of an admin whom another process demotes', async () => {
  const [socket, writer] = [overSocket(), overSocket()]
  const { user } = await signUp(socket)
  await signUp(writer)
  for (const role of ['admin', 'guest']) {
    await overRest().service('users').patch(user._id, { role })
    await until(async () => (await state(socket)).role === role)
    const heard = next(socket.service('messages'), 'created')
    await writer.service('messages').create({ role: 'admin' })
    await writer.service('messages').create({ role: 'guest' })
    assert.equal((await heard).role, role)
    await state(socket)
  }
})

it('logs a socket out when its token expires, and answers its calls', async () => {
  const socket = overSocket()
  const { refreshToken } = await signUp(socket, { expiresIn: 1 })
  await loggedOut(socket)
  await assert.rejects(socket.service('messages').find(), REFUSED)
  await socket.authenticate({ strategy: 'refresh', refreshToken })
  assert.ok((await state(socket)).isMember && (await socket.service('messages').find()))
})

it('verifies an address and resets a password by mail', async () => {
  const [socket, browser] = [overSocket(), overRest('192.0.2.2')]
  const { credentials, user, accessToken } = await signUp(socket)
  const { email } = credentials
  const proof = await mailed(email, () => socket.service('verification').create({ email }))
  await browser.service('verification').patch(null, { token: proof })
  assert.deepEqual([user.verified, (await browser.service('users').get(user._id)).verified], [false, true])

  const resets = browser.service('password-reset')
  const token = await mailed(email, () => resets.create({ email }))
  await resets.patch(null, { token, password: 'a new one' })
  assert.equal(await statusWith(url, accessToken), 401)
  await loggedOut(socket)
  await assert.rejects(resets.patch(null, { token, password: 'a third' }), { code: 400 })
  await assert.rejects(browser.authenticate({ strategy: 'local', ...credentials }), REFUSED)
  await browser.authenticate({ strategy: 'local', email, password: 'a new one' })
})

describe('a guesser', () => {
  const guess = { strategy: 'local', email: 'nobody@example.com', password: 'a guess' }
  const post = (where, path, address, data) =>
    fetch(`${where}/${path}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-forwarded-for': address },
      body: JSON.stringify(data),
    })

  it('gets three guesses in all, from any address of a subscriber, in any process and on any transport', async () => {
    const attempt = (_, n) => post(n % 2 ? url : otherUrl, 'authentication', `2001:db8::${n}`, guess)
    const answers = await Promise.all(Array.from({ length: 12 }, attempt))
    assert.equal(answers.filter(({ status }) => status === 401).length, 3)
    const refused = answers.filter(({ status }) => status === 429)
    assert.equal(refused.length, 9)
    assert.equal(refused[0].headers.get('retry-after'), String((await refused[0].json()).data.retryAfter))

    const extraHeaders = { 'x-forwarded-for': '2001:db8::ffff' }
    await assert.rejects(overSocket({ extraHeaders }).authenticate(guess), { name: 'TooManyRequests' })
    const handshake = connect({ extraHeaders: { ...extraHeaders, authorization: 'Bearer a.b.c' } })
    assert.equal((await next(handshake, 'connect_error')).data.code, 429)
  })

  it('gets no more by the aliases of one GraphQL query', async () => {
    const aliases = [...'abcdef'].map((alias) => `${alias}: login(credentials: $guess)`)
    const query = { query: `query($guess: JSON) { ${aliases.join(' ')} }`, variables: { guess } }
    const { errors } = await (await post(url, 'graphql', '192.0.2.3', query)).json()
    assert.deepEqual(errors.map((error) => error.extensions.code).sort(), [401, 401, 401, 429, 429, 429])
  })
})
