// A Feathers server with the services of apps/people.lua.
const express = require('@feathersjs/express')
const { Unprocessable } = require('@feathersjs/errors')
const { feathers } = require('@feathersjs/feathers')
const { MemoryService } = require('@feathersjs/memory')

const app = express(feathers()).use(express.json()).configure(express.rest())

const numbers = (value) =>
  typeof value !== 'object'
    ? Number(value)
    : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, numbers(item)]))

function convert(query) {
  if (query.age) query.age = numbers(query.age)
  if (query.created) query.created = true
  for (const part of [...(query.$or ?? []), ...(query.$and ?? [])]) convert(part)
}

app.use('people', new MemoryService({ id: '_id' }))
app.service('people').hooks({
  before({ params, service }) {
    const { options, paginate, adapter } = JSON.parse(params.headers['x-test'])
    Object.assign(service.options, { multi: options.multi, paginate: options.paginate })
    Object.assign(params, { paginate, adapter })
    convert(params.query)
  }
})

const echo = {
  get: async (id, { query, route, headers }) => ({ id, query, route, headers }),
  create: async () => null,
  shout: async ({ text }) => ({ text: text.toUpperCase() }),
  async remove() {
    throw new Unprocessable('No', { errors: { name: 'Too short' }, limit: 3 })
  }
}
app.use('rooms/:room/echo', echo, { methods: Object.keys(echo) })
app.use(express.errorHandler({ logger: false }))

app.listen(0, '127.0.0.1').then((server) => {
  const print = () => console.log(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` }))
  server.listening ? print() : server.on('listening', print)
})
