// Stock Feathers clients of the app at SERVER_URL, for Mocha.
const { feathers } = require('@feathersjs/feathers')
const authentication = require('@feathersjs/authentication-client')
const rest = require('@feathersjs/rest-client')
const socketio = require('@feathersjs/socketio-client')
const { io } = require('socket.io-client')
const { randomUUID } = require('crypto')
const { setTimeout: sleep } = require('timers/promises')

const url = process.env.SERVER_URL
const underNginx = process.env.SERVER_HOST === 'nginx'
const opened = []

function connect(options, where = url) {
  const transports = underNginx ? { transports: ['websocket'] } : {}
  const socket = io(where, { forceNew: true, reconnectionDelay: 10, ...transports, ...options })
  opened.push(socket)
  return socket
}

function client(transport, storage = new authentication.MemoryStorage()) {
  const app = feathers().configure(transport).configure(authentication({ storage }))
  app.use('messages', transport.service('messages'), {
    methods: ['find', 'get', 'create', 'update', 'patch', 'remove', 'typing'],
  })
  return app
}

const overSocket = (options, storage, where) => client(socketio(connect(options, where)), storage)
const overRest = (storage) => client(rest(url).fetch(fetch), storage)

async function signUp(app, extra) {
  const credentials = { email: `${randomUUID()}@example.com`, password: 'correct horse' }
  await app.service('users').create(credentials)
  return { credentials, ...(await app.authenticate({ strategy: 'local', ...credentials, ...extra })) }
}

const next = (emitter, event) => new Promise((resolve) => emitter.once(event, resolve))

async function until(test) {
  while (!(await test())) await sleep(10)
}

const status = async () => (await fetch(`${url}/status`)).json()

afterEach(() => opened.splice(0).forEach((socket) => socket.disconnect()))

module.exports = { url, underNginx, connect, overSocket, overRest, signUp, next, until, status }
