// Builds elements. Text only ever becomes a text node, so stored markup is never parsed.
export const $ = (id) => document.getElementById(id)

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children.filter((child) => child || child === 0))
  return made
}

export const span = (className, ...children) => element('span', { className }, ...children)

export const number = (count) => count.toLocaleString('en')

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`

export function notice(title, detail, action) {
  return element('div', { className: 'notice', role: 'status' }, element('h2', {}, title), element('p', {}, detail), action)
}

// Replaces the children, and keeps the focus on the element that has the same `key`.
export function redraw(parent, ...children) {
  const key = parent.contains(document.activeElement) && document.activeElement.key
  parent.replaceChildren(...children)
  if (key) [...parent.querySelectorAll('a, summary')].find((each) => each.key === key)?.focus({ preventScroll: true })
}

// Leaves equal text alone, so that a selection lasts and a screen reader does not repeat it.
export function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text
}
