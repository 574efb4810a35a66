// The real Express, with the routes of app.lua. The query's `req` and `res` are JSON lists of [member, ...arguments], in
// Plumage's spelling. The argument is the port.
const cookieParser = require('cookie-parser')
const express = require('express')
const fs = require('fs')
const http = require('http')

const port = process.argv[2]
const camel = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase())

function convert(value, isLast) {
  if (!isLast || !value?.options) return value
  const options = Object.fromEntries(Object.entries(value.options).map(([name, each]) => [camel(name), each]))
  return options.expires ? { ...options, expires: new Date(options.expires) } : options
}

function perform(object, [member, ...given]) {
  const value = object[camel(member)]
  if (typeof value !== 'function') return value
  return value.apply(object, given.map((each, index) => convert(each, index === given.length - 1)))
}

const steps = (req, name) => JSON.parse(req.query[name] || '[]')

const app = express().disable('x-powered-by')
app.use(cookieParser(['new secret', 'old secret']))

app.use('/text', express.text({ limit: 20 }))
app.use('/text-types', express.text({ type: ['text/*', 'application/*+xml'], defaultCharset: 'latin1' }))
app.use('/raw', express.raw({ limit: '1kb' }))
app.post(['/text', '/text-types', '/raw'], (req, res) => {
  const isParsed = typeof req.body === 'string' || Buffer.isBuffer(req.body)
  res.type('bin').end(isParsed ? req.body : 'unparsed')
})

app.all('/run', (req, res) => {
  const [trust] = steps(req, 'trust')
  app.set('trust proxy', trust === 'function' ? (address, hop) => hop === 0 || address === '10.0.0.1' : trust ?? false)
  for (const step of steps(req, 'res')) perform(res, step)
  if (!req.query.sends) res.end(JSON.stringify(steps(req, 'req').map((step) => perform(req, step) || false)))
})

const note = (label, outcome) => (req, res, next) => {
  res.locals.trail = [...(res.locals.trail || []), `${label} ${req.params.id ?? '-'}`]
  next(outcome)
}
const report = (req, res) => res.json({ trail: res.locals.trail, route: req.route.path })

app.get('/items/:id', note('first'), note('second'))
app.param('id', (req, res, next, value, name) => {
  req.params.id = `<${value}>`
  if (value === 'raise') throw Object.assign(new Error(), { status: 404 })
  note(`param ${name}=${value}`, { skip: 'route', fail: { status: 403 } }[value])(req, res, next)
})
app.param(['id', 'part'], (req, res, next, value, name) => note(`also ${name}=${value}`)(req, res, next))
app.use('/items/:id', note('middleware'))
app.get('/items/:part/:id?', note('parts'))
app.use('/items', express.Router().get('/:id', note('router')))
app.route('/books/:id').all(note('all')).get(note('get')).put(note('put', 'route')).put(note('skipped'))
app.route('/heads').get((req, res) => res.sendStatus(200)).head((req, res) => res.sendStatus(202))
app.all('/items/*', report)
app.all('/books/*', report)

const [blog, admin] = [express(), express()].map((each) => each.disable('x-powered-by'))
admin.on('mount', (parent) => admin.set('mounted on the blog', parent === blog).enable('on').disable('off'))
app.use('/blog', blog.use('/admin', admin))
admin.get('/', (req, res) => {
  const settings = ['mounted on the blog', 'on', 'off', 'unset'].map((name) => [admin.enabled(name), admin.disabled(name)])
  res.json([settings, app.path(), admin.path(), admin.mountpath, res.app === admin, res.headersSent])
})

// What Express and cookie-parser add to Node's own objects, and the settings that Express reads.
app.get('/members', (req, res) => {
  const added = (object, prototype, plain) =>
    [...Object.keys(object), ...Object.getOwnPropertyNames(prototype)].filter((name) => !(name in plain) && name[0] !== '_')
  const plainRequest = new http.IncomingMessage(req.socket)
  const verbs = Object.fromEntries(http.METHODS.map((verb) => [verb.toLowerCase(), true]))
  const source = ['application', 'request', 'response'].map((name) => fs.readFileSync(require.resolve(`express/lib/${name}`)))
  res.json({
    req: added(req, express.request, plainRequest),
    res: added(res, express.response, new http.ServerResponse(plainRequest)),
    app: added(admin, express.application, { ...verbs, __proto__: require('events').prototype }),
    settings: [...source.join().matchAll(/^[^*\n]*(?:app|this)\.(?:get|enabled)\('([a-z][^']*)'\)/gm)].map((match) => match[1])
  })
})

app.use((err, req, res, next) => res.status(err.status || 500).end())
app.listen(port, '127.0.0.1')
