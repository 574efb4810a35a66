// feathers.js URI SECONDS: prints microseconds a call as JSON. plumage.lua and bare_mongoc.c do the same work.
const assert = require('node:assert')
const { feathers } = require('@feathersjs/feathers')
const { MemoryService } = require('@feathersjs/memory')
const { MongoDBService } = require('@feathersjs/mongodb')
const { MongoClient } = require('mongodb')

const RECORDS = 10000
const ROOMS = 50
const [uri, seconds] = [process.argv[2], Number(process.argv[3])]
const paginate = { default: 20, max: 50 }

const record = (n) => ({ text: `Message number ${n}`, room: n % ROOMS, score: (n * 7919) % 10007, read: false, tags: ['a', 'b'] })

// The first pass warms up.
async function time(body) {
  let count = 0
  let each
  for (let pass = 0; pass < 2; pass++) {
    const [started, first] = [performance.now(), count]
    do {
      for (let i = 0; i < 10; i++) await body(++count)
    } while (performance.now() - started < seconds * 1000)
    each = (performance.now() - started) / (count - first)
  }
  return each * 1000
}

async function main() {
  const seeds = Array.from({ length: RECORDS }, (_, i) => ({ _id: i + 1, ...record(i + 1) }))
  const client = uri === ':memory:' ? null : await MongoClient.connect(uri)
  const Model = client?.db().collection('messages')
  await Model?.drop().catch((error) => assert.equal(error.codeName, 'NamespaceNotFound'))
  await Model?.insertMany(seeds)
  const store = Object.fromEntries(seeds.map((seed) => [seed._id, seed]))
  const service = client
    ? new MongoDBService({ Model, paginate, disableObjectify: true })
    : new MemoryService({ id: '_id', startId: RECORDS + 1, store, paginate })

  const messages = feathers().use('messages', service).service('messages')
  let calls = 0
  messages.hooks({
    around: {
      all: [
        async (_, next) => {
          calls++
          await next()
        }
      ]
    },
    before: {
      all: [(context) => void (context.params.user ||= 'guest'), (context) => assert(context.params.user !== 'banned')]
    },
    after: {
      all: [(context) => void (context.result.seen = true), (context) => void delete context.result.secret]
    }
  })

  const page = (n) => messages.find({ query: { room: n % ROOMS, $sort: { score: -1 } } })
  const summary = ({ total, data }) => [total, data.length, data[0].score, data[19].score]
  const answer = [(await messages.get(42)).text, summary(await page(7)), (await messages.patch(42, { score: 1 })).score]
  const result = { answer }
  result.get = await time((n) => messages.get(((n * 31) % RECORDS) + 1))
  // The memory adapter has no indexes, so its one figure stands against both of ours.
  await Model?.createIndex({ room: 1, score: -1 })
  result.indexed_page = await time(page)
  if (!client) result.page = result.indexed_page
  answer.push(summary(await page(7)))
  await Model?.dropIndexes()
  result.patch = await time((n) => messages.patch(((n * 31) % RECORDS) + 1, { text: `Edit ${n}` }))
  result.create = await time((n) => messages.create(record(n)))
  console.log(JSON.stringify(result))
  await client?.close()
}

main()
