// feathers.js PORT: the twin of app.lua on Feathers, Koa and MongoDB, in the shape that Feathers' generator gives it.
const { AuthenticationService, JWTStrategy, authenticate } = require('@feathersjs/authentication')
const { feathers } = require('@feathersjs/feathers')
const { bodyParser, cors, errorHandler, koa, parseAuthentication, rest } = require('@feathersjs/koa')
const { MongoDBService } = require('@feathersjs/mongodb')
const { Ajv, getValidator, hooks, querySyntax, resolve } = require('@feathersjs/schema')
const { MongoClient } = require('mongodb')

const closed = (properties, required = []) => ({ type: 'object', additionalProperties: false, properties, required })
const note = { text: { type: 'string', minLength: 1 }, done: { type: 'boolean' } }
const validQuery = getValidator(
  closed(querySyntax({ ...note, createdAt: { type: 'string' } })),
  new Ajv({ coerceTypes: true })
)
const userId = async (value, record, context) => context.params.user._id

MongoClient.connect(process.env.DATABASE).then((client) => {
  const app = koa(feathers()).use(cors()).use(errorHandler()).use(parseAuthentication()).use(bodyParser())
  app.configure(rest()).set('authentication', {
    secret: 'for measuring, and for nothing else at all',
    entity: 'user',
    service: 'users',
    authStrategies: ['jwt'],
    jwtOptions: { audience: 'https://yourdomain.com' }
  })
  app.use('users', new MongoDBService({ Model: client.db().collection('users') }))
  app.use('notes', new MongoDBService({ Model: client.db().collection('notes'), paginate: { default: 10, max: 50 } }))
  const authentication = new AuthenticationService(app)
  authentication.register('jwt', new JWTStrategy())
  app.use('authentication', authentication)

  app.service('users').hooks({
    around: { all: [hooks.resolveExternal(resolve({ password: async () => undefined }))], get: [authenticate('jwt')] }
  })
  app.service('notes').hooks({
    around: { all: [authenticate('jwt')] },
    before: {
      all: [hooks.validateQuery(validQuery), hooks.resolveQuery(resolve({ userId }))],
      create: [
        hooks.validateData(getValidator(closed(note, ['text']), new Ajv())),
        hooks.resolveData(resolve({ userId, createdAt: async () => new Date() }))
      ],
      patch: [hooks.validateData(getValidator(closed(note), new Ajv()))]
    }
  })
  return app.listen(Number(process.argv[2]), '127.0.0.1')
})
