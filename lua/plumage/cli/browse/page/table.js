// One page of records as a table, with its count and the index that found it.
import { call, keepFresh, toJson } from './api.js'
import { $, counted, element, notice, number, redraw, setText, span } from './dom.js'
import { FIRST_PAGE, go, linkTo, place } from './place.js'

const MOST_COLUMNS = 60
const NUMBERS = ['int', 'long', 'double', 'decimal']

// A cursor leads only forwards, so this remembers which page led to each.
const previousPages = new Map()

function parsedSort(sort) {
  try {
    return JSON.parse(sort)
  } catch {
    return {}
  }
}

function heading(name, isNumeric, sort) {
  const direction = parsedSort(sort)[name]
  const key = /^[\w.]+$/.test(name) ? name : JSON.stringify(name)
  const following = direction === -1 ? '' : `{ ${key}: ${direction === 1 ? -1 : 1} }`
  const href = linkTo({ ...place(), sort: following, id: '', ...FIRST_PAGE })
  const ariaSort = direction === 1 ? 'ascending' : direction === -1 ? 'descending' : null
  const link = element('a', { href, key: `sort ${name}`, title: `Sort by ${name}` }, name)
  return element('th', { scope: 'col', ariaSort, className: isNumeric ? 'numeric' : '' }, link)
}

function shortText({ type, text }) {
  if (type === 'objectId') return `…${text.slice(-8)}`
  return type === 'date' ? text.replace('T', ' ').replace(/(\.000)?Z$/, '') : text
}

function cell(field, id) {
  if (!field) return element('td')
  const value = span(`value ${field.type}`, shortText(field))
  const content = field.name === '_id' ? element('a', { href: linkTo({ ...place(), id }), key: id }, value) : value
  return element('td', { title: `${field.text} (${field.type})`, className: NUMBERS.includes(field.type) ? 'numeric' : '' }, content)
}

// Given the rows that were shown before, it marks those that are new or have changed.
function table(rows, sort, earlier) {
  const types = new Map()
  for (const { name, type } of rows.flatMap((row) => row.fields)) if (!types.has(name)) types.set(name, type)
  const names = [...types.keys()].slice(0, MOST_COLUMNS)
  const lines = rows.map(({ id, version, fields }) => {
    const className = earlier && !earlier.some((row) => row.version === version) ? 'changed' : ''
    const cells = names.map((name) => cell(fields.find((field) => field.name === name), id))
    return element('tr', { className, recordId: id }, ...cells)
  })
  const head = element('tr', {}, ...names.map((name) => heading(name, NUMBERS.includes(types.get(name)), sort)))
  return element('table', { className: 'records' }, element('thead', {}, head), element('tbody', {}, ...lines))
}

function wayOut({ filter, sort, after }) {
  const link = (text, changes) => element('a', { href: linkTo({ ...place(), ...changes, ...FIRST_PAGE }) }, text)
  if (after) return link('Go to the first page')
  return (filter || sort) && link('Clear the filter and the sort', { filter: '', sort: '' })
}

function emptyNotice(here) {
  if (here.after) return notice('No more records', 'Those on this page are gone.', wayOut(here))
  if (here.filter) return notice('No record matches', 'Types count: 7 is not "7", and an id is ObjectId("…").', wayOut(here))
  return notice('No records yet', 'They appear here as soon as they are stored.')
}

function showPlan({ index, examined }) {
  setText('plan', `${index ? `Index ${index}` : 'No index'} · ${number(examined)} read`)
  $('plan').className = `badge ${index ? 'good' : 'warning'}`
}

function offerPage(id, target) {
  $(id).disabled = !target
  $(id).onclick = () => go(target)
}

export function markOpenRow() {
  const { id } = place()
  for (const row of $('content').querySelectorAll('.records tbody tr')) row.classList.toggle('open', Boolean(id) && row.recordId === id)
}

// `size` gives the number of records in the whole collection.
export function showRecords(signal, size) {
  const here = place()
  const query = { collection: here.collection, filter: toJson(here.filter), sort: toJson(here.sort) }
  const from = Number(here.from) || 0
  let page, matches
  let hasDetails = false

  function showRange() {
    const total = query.filter ? matches : size()
    const range = page?.rows.length ? `${number(from + 1)}–${number(from + page.rows.length)}` : ''
    setText('range', !range || total === undefined ? range : `${range} of ${counted(total, 'record')}`)
  }

  function draw(...content) {
    clearTimeout(slow)
    $('content').ariaBusy = null
    redraw($('content'), ...content)
  }

  // These may take far longer than the page, so it does not wait for them.
  async function loadDetails() {
    hasDetails = true
    await call('plan', query, { signal }).then(showPlan, () => {})
    async function count() {
      matches = (await call('count', query, { signal })).count
      showRange()
    }
    if (query.filter) keepFresh(signal, count, () => (matches = undefined))
  }

  async function load() {
    const earlier = page
    page = await call('records', { ...query, after: here.after }, { signal })
    showRange()
    if (JSON.stringify(page) === JSON.stringify(earlier)) return
    draw(page.rows.length ? table(page.rows, query.sort, earlier?.rows) : emptyNotice(here))
    if (!earlier) $('content').scrollTop = 0
    markOpenRow()
    if (page.next) previousPages.set(page.next, { after: here.after, from })
    offerPage('next', page.next && { after: page.next, from: from + page.rows.length })
    if (!hasDetails) loadDetails()
  }

  const slow = setTimeout(() => {
    if (!signal.aborted) redraw($('content'), notice('Searching…', 'Without an index that fits, every record is read.', wayOut(here)))
  }, 700)
  $('content').ariaBusy = 'true'
  setText('plan', '')
  showRange()
  offerPage('next', null)
  offerPage('previous', here.after && (previousPages.get(here.after) ?? FIRST_PAGE))
  keepFresh(signal, load, (error) => {
    if (page && !error.code) return // The server is gone, and the rows that it last sent are still of use.
    page = undefined
    showRange()
    draw(notice('The records cannot be shown', error.message, wayOut(here)))
  })
}

$('content').addEventListener('click', (event) => {
  const id = event.target.closest('tr')?.recordId
  if (id && !event.target.closest('a') && getSelection().isCollapsed) go({ id })
})

$('content').addEventListener('keydown', (event) => {
  const row = event.target.closest('tbody tr')
  const link = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key]?.querySelector('a')
  if (!link) return
  event.preventDefault()
  link.focus()
  if (place().id) link.click()
})
