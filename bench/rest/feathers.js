// feathers.js express|koa PORT: the twin of app.lua, with the parts that Feathers' generator sets up for REST.
const { feathers } = require('@feathersjs/feathers')

const [framework, port] = [process.argv[2], Number(process.argv[3])]
const settings = { id: '_id', paginate: { default: 20, max: 50 }, multi: ['create'] }

async function createService(uri) {
  if (uri === ':memory:') return new (require('@feathersjs/memory').MemoryService)(settings)
  const { MongoDBService } = require('@feathersjs/mongodb')
  const Model = (await require('mongodb').MongoClient.connect(uri)).db().collection('messages')
  await Model.createIndex({ room: 1, score: -1 })
  return new MongoDBService({ ...settings, Model })
}

function onKoa(service) {
  const { koa, rest, bodyParser, errorHandler } = require('@feathersjs/koa')
  return koa(feathers()).use(errorHandler()).use(bodyParser()).configure(rest()).use('messages', service)
}

function onExpress(service) {
  const express = require('@feathersjs/express')
  const app = express(feathers()).use(express.json({ limit: '1mb' })).configure(express.rest())
  return app.use('messages', service).use(express.notFound()).use(express.errorHandler())
}

createService(process.env.DATABASE).then((service) => {
  const app = (framework === 'koa' ? onKoa : onExpress)(service)
  app.service('messages').hooks({
    before: { all: [(context) => void (context.params.user ||= 'guest')] },
    after: { all: [(context) => void delete context.result.secret] }
  })
  return app.listen(port, '127.0.0.1')
})
