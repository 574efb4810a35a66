import { authentication, feathers, io, socketio } from './feathers.js'

const socket = io()
const app = feathers().configure(socketio(socket)).configure(authentication())
const users = app.service('users')
const messages = app.service('messages')
const $ = (selector, root = document) => root.querySelector(selector)

let me, refreshTimer

// What people wrote goes into the page through textContent alone, so markup stays text.
function row(template, user) {
  const item = $(template).content.firstElementChild.cloneNode(true)
  const hue = [...user.username].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 360, 0)
  $('.avatar', item).textContent = [...user.username][0]
  $('.avatar', item).style.setProperty('--hue', hue)
  $('.name', item).textContent = user.username
  return item
}

function showMember(user) {
  $('#members').append(row('#member', user))
}

function showMessage(message) {
  const item = row('#message', message.user)
  const list = $('#messages')
  const mine = message.userId === me._id
  const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 40
  item.id = `message-${message._id}`
  item.classList.toggle('mine', mine)
  $('.text', item).textContent = message.text
  $('time', item).textContent = new Date(message.createdAt).toLocaleTimeString([], { timeStyle: 'short' })
  $('.remove', item).hidden = !mine
  $('.remove', item).onclick = () => attempt($('#compose'), () => messages.remove(message._id))
  list.append(item)
  if (atEnd || mine) list.scrollTop = list.scrollHeight
}

function showPage(id) {
  for (const page of ['login', 'chat']) $(`#${page}`).hidden = page !== id
  $(`#${id} input`).focus()
}

async function attempt(form, action) {
  $('.problem', form).textContent = ''
  try {
    await action()
    form.reset()
  } catch (error) {
    $('.problem', form).textContent = error.code === 409 ? 'That name is taken' : error.message
    if (error.code === 401 && form.id === 'compose') refresh()
  }
}

// The stock client keeps the access token. The refresh token gets a new one, for as long as the session lasts.
async function refresh() {
  const refreshToken = localStorage.getItem('refresh-token')
  try {
    if (refreshToken) return await app.authenticate({ strategy: 'refresh', refreshToken })
  } catch (error) {
    if (error.code === 401) localStorage.removeItem('refresh-token')
  }
  showPage('login')
}

app.on('login', ({ refreshToken, authentication: { payload } }) => {
  if (refreshToken) localStorage.setItem('refresh-token', refreshToken)
  clearTimeout(refreshTimer)
  refreshTimer = setTimeout(refresh, Math.max(payload.exp * 1000 - Date.now() - 60000, 60000))
})

app.on('logout', () => {
  localStorage.removeItem('refresh-token')
  clearTimeout(refreshTimer)
})

// Also after a reconnect, which catches up on what was missed.
app.on('login', async ({ user }) => {
  me = user
  const [members, latest] = await Promise.all([users.find(), messages.find({ query: { $sort: { createdAt: -1 } } })])
  $('#me').textContent = me.username
  $('#members').replaceChildren()
  $('#messages').replaceChildren()
  showPage('chat')
  members.data.forEach(showMember)
  latest.data.reverse().forEach(showMessage)
})

users.on('created', showMember)
messages.on('created', showMessage)
messages.on('removed', (message) => document.getElementById(`message-${message._id}`)?.remove())

socket.on('connect', () => {
  Object.assign($('#status'), { textContent: 'Live', className: '' })
  app.reAuthenticate().catch(refresh)
})
socket.on('disconnect', () => Object.assign($('#status'), { textContent: 'Reconnecting', className: 'away' }))

$('#login').onsubmit = (event) => {
  event.preventDefault()
  const credentials = Object.fromEntries(new FormData(event.target))
  attempt(event.target, async () => {
    if (event.submitter.value === 'sign up') await users.create(credentials)
    await app.authenticate({ strategy: 'local', ...credentials })
  })
}

$('#compose').onsubmit = (event) => {
  event.preventDefault()
  attempt(event.target, () => messages.create({ text: event.target.text.value }))
}

$('#logout').onclick = () => app.logout().then(() => showPage('login'))
