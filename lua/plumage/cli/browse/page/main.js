// Starts the page, lists the collections, and shows what the URL asks for.
import { call, keepFresh } from './api.js'
import { $, element, notice, number, redraw, setText, span } from './dom.js'
import { showIndexes } from './indexes.js'
import { FIRST_PAGE, go, linkTo, place } from './place.js'
import { closeRecord, mayLeaveRecord, showRecord } from './record.js'
import { markOpenRow, showRecords } from './table.js'

let database
const running = new Map()

// Starts a part of the page afresh if what it depends on has changed, and stops what it was doing.
function restart(part, dependencies, start) {
  const key = JSON.stringify(dependencies)
  if (running.get(part)?.key === key) return
  running.get(part)?.controller.abort()
  const controller = new AbortController()
  running.set(part, { key, controller })
  start(controller.signal)
}

function showCollections(current) {
  const links = database.collections.map(({ name, count }) => {
    const properties = { href: linkTo({ collection: name }), title: name, key: name, ariaCurrent: name === current ? 'page' : null }
    return element('a', properties, span('name', name), span('count', count === undefined ? 'view' : number(count)))
  })
  redraw($('collections'), ...links)
}

function show() {
  if (!database) return
  if (!place().collection && database.collections.length) {
    history.replaceState(null, '', linkTo({ collection: database.collections[0].name }))
  }
  const { collection, view, filter, sort, after, id } = place()
  const hasRecords = Boolean(collection) && view !== 'indexes'
  document.title = [collection, database.name, 'Plumage'].filter(Boolean).join(' · ')
  setText('title', collection ?? database.name)
  Object.assign($('records-tab'), { href: linkTo({ ...place(), view: '' }), ariaCurrent: hasRecords ? 'page' : null })
  Object.assign($('indexes-tab'), { href: linkTo({ ...place(), view: 'indexes', id: '' }), ariaCurrent: hasRecords ? null : 'page' })
  $('tabs').hidden = !collection
  $('query').hidden = $('paging').hidden = !hasRecords
  $('add').hidden = !(hasRecords && database.writable)
  showCollections(collection)

  restart('content', [collection, view, filter, sort, after], (signal) => {
    $('filter').value = filter ?? ''
    $('sort').value = sort ?? ''
    $('content').ariaBusy = null
    if (hasRecords) showRecords(signal, () => database.collections.find(({ name }) => name === collection)?.count)
    else if (collection) showIndexes(signal)
    else redraw($('content'), notice('No collections yet', 'They appear here as soon as something is stored.'))
  })
  restart('record', [collection, id], (signal) => showRecord(signal, database.writable))
  markOpenRow()
}

function showConnection(problem) {
  setText('live', problem ? 'Disconnected' : 'Live')
  Object.assign($('live'), { className: problem ? 'off' : 'on', title: problem?.message ?? 'Changes appear by themselves' })
  if (problem && !database) redraw($('content'), notice('The database cannot be read', problem.message))
}

async function loadDatabase() {
  const latest = await call('database')
  showConnection()
  if (JSON.stringify(latest) === JSON.stringify(database)) return
  database = latest
  setText('database', database.name)
  setText('store', database.kind === 'mongodb' ? 'MongoDB' : 'Embedded store')
  setText('mode', database.writable ? 'Writable' : 'Read-only')
  $('mode').classList.toggle('warning', database.writable)
  show()
}

addEventListener('hashchange', ({ oldURL }) => {
  if (mayLeaveRecord()) show()
  else history.replaceState(null, '', oldURL)
})

$('query').addEventListener('submit', (event) => {
  event.preventDefault()
  const before = location.hash
  go({ filter: $('filter').value.trim(), sort: $('sort').value.trim(), ...FIRST_PAGE })
  if (location.hash !== before) return
  running.get('content').key = null
  show()
})

addEventListener('keydown', (event) => {
  if (event.key === 'Escape') return closeRecord()
  if (event.target.matches('input, textarea') || event.ctrlKey || event.metaKey || event.altKey) return
  const action = { '/': () => $('filter').select(), '[': () => $('previous').click(), ']': () => $('next').click() }[event.key]
  if (!action) return
  event.preventDefault()
  action()
})

keepFresh(new AbortController().signal, loadDatabase, showConnection)
