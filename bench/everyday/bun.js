// bun.js PORT: the notes of app.lua, written by hand for Bun and bun:sqlite. bun.sql makes the tables.
import { Database } from 'bun:sqlite'
import { timingSafeEqual } from 'node:crypto'

const db = new Database(process.env.DATABASE, { strict: true })
db.run('PRAGMA synchronous = FULL; PRAGMA mmap_size = 1073741824')

const COLUMNS = '_id, userId, text, done, createdAt'
const FILTER = 'userId = ?1 AND (?2 IS NULL OR done = ?2)'
const userById = db.prepare('SELECT _id, email FROM users WHERE _id = ?')
const noteById = db.prepare(`SELECT ${COLUMNS} FROM notes WHERE _id = ?`)
const countAll = db.prepare('SELECT count(*) AS total FROM notes WHERE userId = ?')
const countSome = db.prepare(`SELECT count(*) AS total FROM notes WHERE ${FILTER}`)
const pageBy = (order) => db.prepare(`SELECT ${COLUMNS} FROM notes WHERE ${FILTER} ORDER BY ${order} LIMIT ?3 OFFSET ?4`)
const pages = { 1: pageBy('createdAt'), '-1': pageBy('createdAt DESC') }
const insert = db.prepare('INSERT INTO notes VALUES (?, ?, ?, ?, ?)')
const update = db.prepare(
  `UPDATE notes SET text = coalesce(?, text), done = coalesce(?, done) WHERE _id = ? AND userId = ? RETURNING ${COLUMNS}`
)

const headers = { 'Access-Control-Allow-Origin': '*' }
const [OK, CREATED] = [{ headers }, { headers, status: 201 }]
const refuse = (code, message) => Response.json({ code, message }, { headers, status: code })
const hmac = new Bun.CryptoHasher('sha256', 'for measuring, and for nothing else at all')

// The signature covers the token's header, and only HS256 is ever checked, so the header need not be parsed.
function userOf(request) {
  const value = request.headers.get('authorization')
  if (!value?.startsWith('Bearer ')) return null
  const end = value.lastIndexOf('.')
  const given = Buffer.from(value.slice(end + 1), 'base64url')
  if (given.length !== 32 || !timingSafeEqual(given, hmac.copy().update(value.slice(7, end)).digest())) return null
  const claims = JSON.parse(Buffer.from(value.slice(value.indexOf('.') + 1, end), 'base64url').toString())
  if (claims.exp * 1000 <= Date.now() || claims.aud !== 'https://yourdomain.com' || claims.iss !== 'feathers') return null
  return userById.get(claims.sub)
}

const forUser = (handler) => (request) => {
  const user = userOf(request)
  return user ? handler(request, user) : refuse(401, 'Not authenticated')
}

const withBody = (needsText, handler) => async (request, user) => {
  const data = await request.json().catch(() => null)
  let valid = data !== null && typeof data === 'object' && (!needsText || 'text' in data)
  for (const key in data) {
    const value = data[key]
    valid &&= key === 'text' ? typeof value === 'string' && value !== '' : key === 'done' && typeof value === 'boolean'
  }
  return valid ? handler(request, user, data) : refuse(400, 'Validation failed')
}

function shown(note) {
  note.done = note.done === 1
  return note
}

function get(request, user) {
  const note = noteById.get(request.params.id)
  if (!note) return refuse(404, 'No such note')
  return note.userId === user._id ? Response.json(shown(note), OK) : refuse(403, 'Forbidden')
}

function find({ url }, user) {
  let [limit, skip, done, page] = [10, 0, null, pages[1]]
  const start = url.indexOf('?')
  for (const [key, value] of new URLSearchParams(start < 0 ? '' : url.slice(start))) {
    if (key === '$limit' && /^\d+$/.test(value)) limit = Math.min(Number(value), 50)
    else if (key === '$skip' && /^\d+$/.test(value)) skip = Number(value)
    else if (key === '$sort[createdAt]' && (value === '1' || value === '-1')) page = pages[value]
    else if (key === 'done' && (value === 'true' || value === 'false')) done = value === 'true'
    else return refuse(400, 'Validation failed')
  }
  const { total } = done === null ? countAll.get(user._id) : countSome.get(user._id, done)
  return Response.json({ total, limit, skip, data: page.all(user._id, done, limit, skip).map(shown) }, OK)
}

// Ids grow, as ObjectIds do, so that new ones go to the end of their index.
const idPrefix = 'c' + Date.now().toString(16).padStart(13, '0')
let made = 0

function create(request, user, { text, done = false }) {
  const _id = idPrefix + (made++).toString(16).padStart(10, '0')
  const createdAt = new Date().toISOString()
  insert.run(_id, user._id, text, done, createdAt)
  return Response.json({ _id, userId: user._id, text, done, createdAt }, CREATED)
}

function patch(request, user, { text = null, done = null }) {
  const note = update.get(text, done, request.params.id, user._id)
  return note ? Response.json(shown(note), OK) : get(request, user)
}

Bun.serve({
  hostname: '127.0.0.1',
  port: Number(process.argv[2]),
  routes: {
    '/notes': { GET: forUser(find), POST: forUser(withBody(true, create)) },
    '/notes/:id': { GET: forUser(get), PATCH: forUser(withBody(false, patch)) }
  },
  fetch: () => refuse(404, 'Not found')
})
