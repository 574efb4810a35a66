// A record's fields with their types. What is folded or far down a list is built only when it is asked for.
import { counted, element, number, span } from './dom.js'

const FIELDS_AT_ONCE = 100
const LONG_TEXT = 600
const OPEN_DEPTH = 2
const OPEN_SIZE = 12

function moreButton(label, onMore) {
  const button = element('button', { className: 'more' }, label)
  button.onclick = () => button.replaceWith(...onMore())
  return button
}

function value({ type, text }) {
  const rest = text.length > LONG_TEXT && moreButton(`Show all ${number(text.length)} characters`, () => [text.slice(LONG_TEXT)])
  return span(`value ${type}`, text.slice(0, LONG_TEXT), rest)
}

function field(node, path, folds) {
  const line = (tag, content) => element(tag, { className: 'field' }, span('name', node.name), content, span('type', node.type))
  if (!node.fields) return line('div', value(node))
  const key = JSON.stringify(path)
  const summary = line('summary', span('size', counted(node.fields.length, node.type === 'array' ? 'item' : 'field')))
  const details = element('details', {}, Object.assign(summary, { key }))
  function fill() {
    if (details.open && details.children.length === 1) details.append(element('div', {}, ...tree(node.fields, folds, path)))
  }
  details.open = folds.get(key) ?? (path.length <= OPEN_DEPTH && node.fields.length <= OPEN_SIZE)
  details.ontoggle = () => {
    folds.set(key, details.open)
    fill()
  }
  fill()
  return details
}

// `folds` remembers what is open, so that a live change leaves it so.
export function tree(nodes, folds, path = []) {
  const shown = nodes.slice(0, FIELDS_AT_ONCE).map((node) => field(node, [...path, node.name], folds))
  const rest = nodes.slice(FIELDS_AT_ONCE)
  return rest.length ? [...shown, moreButton(`Show more (${number(rest.length)} left)`, () => tree(rest, folds, path))] : shown
}
