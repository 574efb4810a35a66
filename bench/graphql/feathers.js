// feathers.js JOB URI SECONDS: prints microseconds a query as JSON. plumage.lua does the same work.
// As there, the query is parsed and validated once, and its loaders make five service calls.
const assert = require('node:assert')
const { readFileSync } = require('node:fs')
const { feathers } = require('@feathersjs/feathers')
const { MemoryService } = require('@feathersjs/memory')
const { MongoDBService } = require('@feathersjs/mongodb')
const DataLoader = require('dataloader')
const { buildSchema, execute, parse, validate } = require('graphql')
const { MongoClient } = require('mongodb')

const [job, uri, seconds] = [JSON.parse(readFileSync(process.argv[2])), process.argv[3], Number(process.argv[4])]
const app = feathers()

const find = (path, query, { provider }) =>
  app.service(path).find({ provider, paginate: false, query: { ...query, $sort: { _id: 1 } } })

function loader(content, path, field, many) {
  return (content.loaders[path] ??= new DataLoader(async (keys) => {
    const groups = new Map(keys.map((key) => [key, []]))
    for (const record of await find(path, { [field]: { $in: keys } }, content)) groups.get(record[field]).push(record)
    return keys.map((key) => (many ? groups.get(key) : (groups.get(key)[0] ?? null)))
  }))
}
const hasMany = (path, field) => (parent, _, content) => loader(content, path, field, true).load(parent._id)
const belongsTo = (path, field) => (parent, _, content) =>
  parent[field] === undefined ? null : loader(content, path, '_id', false).load(parent[field])

const resolvers = {
  Query: { findUser: (_, args, content) => find('users', { $limit: args.query.__limit }, content) },
  User: {
    fullName: (user) => `${user.firstName} ${user.lastName}`,
    role: belongsTo('roles', 'roleId'),
    posts: hasMany('posts', 'authorId')
  },
  Post: { comments: hasMany('comments', 'postId') },
  Comment: { author: belongsTo('users', 'authorId') }
}

async function useServices(db) {
  for (const [name, records] of Object.entries(job.data)) {
    const Model = db?.collection(name)
    await Model?.drop().catch((error) => assert.equal(error.codeName, 'NamespaceNotFound'))
    await Model?.insertMany(records)
    const store = Object.fromEntries(records.map((record) => [record._id, record]))
    app.use(name, db ? new MongoDBService({ Model, disableObjectify: true }) : new MemoryService({ id: '_id', store }))
  }
  await db?.collection('posts').createIndex({ authorId: 1 })
  await db?.collection('comments').createIndex({ postId: 1 })
}

async function main() {
  const client = uri === ':memory:' ? null : await MongoClient.connect(uri)
  await useServices(client?.db())
  const [schema, document] = [buildSchema(`scalar JSON ${job.schema}`), parse(job.query)]
  for (const [type, fields] of Object.entries(resolvers)) {
    for (const [name, resolve] of Object.entries(fields)) schema.getType(type).getFields()[name].resolve = resolve
  }
  assert.deepEqual(validate(schema, document), [])
  app.use('graphql', {
    async create({ variables }, { provider }) {
      const result = await execute({ schema, document, variableValues: variables, contextValue: { provider, loaders: {} } })
      assert.ifError(result.errors?.[0])
      return result.data
    }
  })
  const ask = async () => JSON.stringify(await app.service('graphql').create({ variables: job.variables }, { provider: 'rest' }))

  // Warmed up by count, so that a busy machine does not leave the compiler cold.
  for (let round = 0; round < seconds * 500; round++) await ask()
  const started = performance.now()
  let count = 0
  do {
    await ask()
    count++
  } while (performance.now() - started < seconds * 1000)
  const each = (performance.now() - started) / count
  console.log(JSON.stringify({ deferred: each * 1000, waiting: each * 1000, answer: await ask() }))
  await client?.close()
}

main()
