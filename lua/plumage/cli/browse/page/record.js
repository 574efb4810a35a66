// The panel with one record, which is also where records are added, edited and deleted.
import { call, keepFresh } from './api.js'
import { $, redraw, setText } from './dom.js'
import { go, place } from './place.js'
import { tree } from './tree.js'

const NEW = 'new' // No record has this id, as it is not JSON.
const BLANK = { text: '{\n  \n}' }

let open = {} // collection, id, isWritable, reload, and the latest `record`
let draft // The record as it was when the editing began.

const isDirty = () => Boolean(draft) && $('editor').value !== draft.text

const path = () => `records/${encodeURIComponent(open.id)}`

function showControls() {
  const isViewing = !draft && Boolean(open.record)
  $('fields').hidden = Boolean(draft)
  $('editor').hidden = $('save').hidden = $('cancel').hidden = !draft
  $('copy').hidden = !isViewing
  $('edit').hidden = $('delete').hidden = !(isViewing && open.isWritable)
}

function edit(record) {
  draft = record
  setText('record-problem', '')
  showControls()
  if (!record) return
  $('editor').value = record.text
  $('editor').setSelectionRange(4, 4)
  $('editor').focus()
}

async function load(signal, folds) {
  const latest = await call(path(), { collection: open.collection, known: open.record?.version }, { signal })
  if (!draft && !open.record) setText('record-problem', '')
  if (!latest.fields) return
  // A save may have been refused a moment before, and that message must stay.
  if (draft && !$('record-problem').textContent) {
    setText('record-problem', 'This record has changed since you began to edit it. Cancel to see how.')
  }
  open.record = latest
  setText('record-title', latest.fields.find(({ name }) => name === '_id')?.text ?? open.id)
  redraw($('fields'), ...tree(latest.fields, folds))
  showControls()
}

export function showRecord(signal, isWritable) {
  const { collection, id } = place()
  const closedId = open.id
  open = { collection, id, isWritable }
  $('record').hidden = !id
  redraw($('fields'))
  setText('record-title', id === NEW ? 'New record' : 'Record')
  edit(id === NEW && isWritable ? BLANK : undefined)
  if (!id) return [...$('content').querySelectorAll('a')].find((link) => closedId && link.key === closedId)?.focus()
  if (draft) return
  if (!$('content').contains(document.activeElement)) $('record').focus()
  const folds = new Map()
  open.reload = () => load(signal, folds)
  keepFresh(signal, open.reload, (error) => {
    open.record = undefined
    setText('record-problem', error.message)
    showControls()
  })
}

const mayDiscard = () => !isDirty() || confirm('Discard your changes?')

export function mayLeaveRecord() {
  const { collection, id } = place()
  return (collection === open.collection && id === open.id) || mayDiscard()
}

export function closeRecord() {
  if (open.id) go({ id: '' })
}

// The server writes only if the record still has this version.
async function write(method, version, body, onDone) {
  const target = open
  $('save').disabled = $('delete').disabled = true
  try {
    const { id } = await call(method === 'POST' ? 'records' : path(), { collection: open.collection, version }, { method, body })
    if (open !== target) return
    edit(undefined)
    await onDone(id)
  } catch (error) {
    setText('record-problem', error.message)
  } finally {
    $('save').disabled = $('delete').disabled = false
  }
}

$('add').onclick = () => go({ id: NEW })
$('close').onclick = closeRecord
$('edit').onclick = () => edit(open.record)
$('cancel').onclick = () => (open.id === NEW ? closeRecord() : mayDiscard() && edit(undefined))

$('copy').onclick = async () => {
  await navigator.clipboard.writeText(open.record.text)
  setText('copy', 'Copied')
  setTimeout(() => setText('copy', 'Copy JSON'), 1200)
}

$('save').onclick = () => {
  const body = { text: $('editor').value }
  if (open.id === NEW) write('POST', undefined, body, (id) => go({ id }))
  else write('PUT', draft.version, body, () => open.reload())
}

$('delete').onclick = () => {
  const { version } = open.record
  if (confirm('Delete this record for good?')) write('DELETE', version, undefined, closeRecord)
}

$('editor').onkeydown = (event) => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) $('save').click()
}

addEventListener('beforeunload', (event) => isDirty() && event.preventDefault())
