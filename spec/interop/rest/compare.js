// compare.js URL: makes the same calls through Feathers' rest-client to the app at URL and to a Feathers Express app,
// and fails unless the client sees the same.
process.env.NODE_ENV = 'production'
const assert = require('node:assert')
const errors = require('@feathersjs/errors')
const express = require('@feathersjs/express')
const restClient = require('@feathersjs/rest-client').default
const { feathers } = require('@feathersjs/feathers')
const { MemoryService } = require('@feathersjs/memory')

const HEADERS = ['content-type', 'location', 'x-note']

function feathersApp() {
  const app = express(feathers()).use(express.json(), express.urlencoded({ extended: true }))
  app.configure(express.rest())
  const echo = async (method, id, data, { query, route, provider, headers }) =>
    ({ method, id, data, query, route, provider, note: headers['x-note'] })
  const echoService = {
    find: (params) => echo('find', undefined, undefined, params),
    get: (id, params) => echo('get', id, undefined, params),
    create: (data, params) => echo('create', undefined, data, params),
    update: (id, data, params) => echo('update', id, data, params),
    patch: (id, data, params) => echo('patch', id, data, params),
    remove: (id, params) => echo('remove', id, undefined, params),
    shout: (data, params) => echo('shout', undefined, data, params)
  }
  app.use('echo', echoService, { methods: Object.keys(echoService) })
  app.use('users/:userId/messages', echoService)
  app.use('results', { create: async (data) => data.result })
  app.use('failures', { create: ({ name, message, data }) => Promise.reject(new errors[name](message, data)) })
  app.use('custom-replies', { create: async () => ({ result: true }) })
  const grant = (context) => void Object.assign(context, { http: context.data.http, dispatch: context.data.dispatch })
  app.service('custom-replies').hooks({ after: { all: [grant] } })
  app.use('messages', new MemoryService({ id: '_id', paginate: { default: 2, max: 3 }, multi: ['create', 'patch'] }))
  return app.use(express.notFound()).use(express.errorHandler({ logger: false }))
}

const DATA = { text: 'é 🐦 "\\\n', none: null, list: [], object: {}, numbers: [1, -0.5, 1e21, 1734652800123456] }
const QUERY = { a: 1, b: [true, { c: null }], $or: [{ d: { $in: ['x y', '&=+%'] } }], $sort: { z: 1, a: -1 }, when: new Date(0) }
const NAMES = Object.keys(errors.errors).filter((name) => isNaN(name) && name !== 'FeathersError')
const SEEDS = ['a', 'b', 'c', 'd'].map((_id, score) => ({ _id, score, room: score % 2 ? 'odd' : 'even' }))

// Each is [service, method, ...arguments].
const CALLS = [
  ['echo', 'find'],
  ['echo', 'find', { query: QUERY, headers: { 'X-Note': 'hi' } }],
  // An id with escapes differs on purpose: Feathers leaves them in.
  ...[7, 'a.b~c', 'null'].map((id) => ['echo', 'get', id]),
  ...[DATA, [DATA, DATA], {}, [], undefined].map((data) => ['echo', 'create', data]),
  ...[1, null].flatMap((id) => [['echo', 'update', id, DATA], ['echo', 'patch', id, DATA], ['echo', 'remove', id]]),
  ['echo', 'shout', DATA, { query: { a: 'b' } }],
  ['echo', 'whisper', DATA],
  ['echo', 'create', DATA, { headers: { 'X-Service-Method': 'remove' } }],
  ['echo', 'create', undefined, { connection: { body: undefined, method: 'OPTIONS' } }],
  ['users/:userId/messages', 'get', 3, { route: { userId: '7' } }],
  ['users/7/messages', 'shout', DATA],
  ['nothing', 'find', { query: { a: 1 } }],
  ['echo/1', 'get', 2],
  ['results', 'find'],
  ...[null, false, 0, '', true, 1, 'text', [], {}].map((result) => ['results', 'create', { result }]),
  ...NAMES.map((name) => ['failures', 'create', { name, message: 'No <b>' }]),
  ['failures', 'create', { name: 'BadRequest', message: 'Invalid', data: { field: 'a', errors: { a: 'required' } } }],
  ['failures', 'create', { name: 'BadRequest', message: 'Invalid', data: [{ keyword: 'type' }] }],
  ['custom-replies', 'create', { http: { status: 202, headers: { 'X-Note': 'hi' } } }],
  ['custom-replies', 'create', { http: { location: '/a b' } }],
  ['custom-replies', 'create', { dispatch: { safe: true } }],
  ['messages', 'create', SEEDS],
  ['messages', 'find', { query: { $sort: { score: -1 } } }],
  ['messages', 'find', { query: { $sort: { room: 1, score: -1 }, $limit: 9, $skip: 1, $select: ['score'] } }],
  ['messages', 'find', { query: { _id: { $in: ['a', 'd'] }, $limit: 0 } }],
  ['messages', 'find', { query: { room: 'none' } }],
  ['messages', 'get', 'b'],
  ['messages', 'get', 'z'],
  ['messages', 'update', 'a', { text: 'new' }],
  ['messages', 'patch', null, { seen: true }, { query: { room: 'odd' } }],
  ['messages', 'remove', 'b'],
  ['messages', 'remove', null]
]

async function observe(url, [path, method, ...parameters]) {
  const seen = {}
  const connection = restClient(url).fetch(async (...request) => {
    const response = await fetch(request[0], { ...request[1], redirect: 'manual' })
    Object.assign(seen, { status: response.status, headers: HEADERS.map((name) => response.headers.get(name)) })
    return response
  })
  const client = feathers().configure(connection)
  client.use(path, connection.service(path), { methods: ['find', 'get', 'create', 'update', 'patch', 'remove', 'shout', 'whisper'] })
  try {
    return { result: await client.service(path)[method](...parameters), ...seen }
  } catch (error) {
    if (!seen.status) throw error
    const { name, message, code, className, data, errors } = error
    return { error: { class: error.constructor.name, name, message, code, className, data, errors }, ...seen }
  }
}

async function main() {
  const server = await feathersApp().listen(0, '127.0.0.1')
  if (!server.listening) await new Promise((resolve) => server.once('listening', resolve))
  let differences = 0
  for (const call of CALLS) {
    const [ours, theirs] = [await observe(process.argv[2], call), await observe(`http://127.0.0.1:${server.address().port}`, call)]
    try {
      assert.deepStrictEqual(ours, theirs)
    } catch (error) {
      differences++
      console.log(JSON.stringify(call), error.message)
    }
  }
  console.log(`${CALLS.length} calls, ${differences} differences`)
  process.exit(differences ? 1 : 0)
}

main()
