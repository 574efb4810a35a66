// The list of a collection's indexes.
import { call, keepFresh } from './api.js'
import { $, element, notice, redraw, span } from './dom.js'
import { place } from './place.js'

const ARROWS = { 1: '↑', '-1': '↓' }

function row({ name, keys, options }) {
  const fields = keys.map(([path, direction]) => span('badge', `${path} ${ARROWS[direction] ?? direction}`))
  const settings = (name === '_id_' ? ['unique'] : options).map((option) => span('badge good', option))
  return element('tr', {}, element('td', {}, name), element('td', {}, ...fields), element('td', {}, ...settings))
}

export function showIndexes(signal) {
  const { collection } = place()
  let shown
  async function load() {
    const indexes = await call('indexes', { collection }, { signal })
    if (shown === JSON.stringify(indexes)) return
    shown = JSON.stringify(indexes)
    const head = element('tr', {}, ...['Name', 'Fields', 'Options'].map((title) => element('th', {}, span('', title))))
    const table = element('table', { className: 'indexes' }, element('thead', {}, head), element('tbody', {}, ...indexes.map(row)))
    redraw($('content'), indexes.length ? table : notice('No indexes', 'A view uses those of its collection.'))
  }
  keepFresh(signal, load, (error) => {
    shown = null
    redraw($('content'), notice('The indexes cannot be read', error.message))
  })
}
