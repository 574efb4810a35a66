// node load.js PORT PID CASE: runs one of cases.js against the server on loopback, while a second thread keeps asking
// for one record as another client. Prints that client's longest wait. Without arguments, it lists the cases.
const fs = require('fs')
const http = require('http')
const { once } = require('events')
const { setTimeout: sleep } = require('timers/promises')
const { Worker, isMainThread, parentPort, workerData } = require('worker_threads')
const cases = require('./cases')

const [port, pid, name] = process.argv.slice(2)

// Gives the status and the start of the body.
function send({ method, path, body }) {
  return new Promise((resolve, reject) => {
    const headers = { 'content-type': 'application/json' }
    const request = http.request({ host: '127.0.0.1', port, method, path, headers }, (response) => {
      let start
      response.on('data', (bytes) => (start ??= bytes.subarray(0, 300)))
      response.on('end', () => resolve(`${response.statusCode} ${start}`))
    })
    request.on('error', reject).end(body ?? undefined)
  })
}

async function call({ calls }) {
  const { io } = require('socket.io-client')
  const socket = io(`http://127.0.0.1:${port}`, { transports: ['websocket'], reconnection: false })
  await once(socket, 'connect')
  const answers = calls.map((args) => socket.emitWithAck(...args))
  const errors = await Promise.all(answers)
  socket.close()
  return JSON.stringify(errors[0])
}

// The CPU time of the server's own thread, which other work on the machine does not stretch.
const busyMilliseconds = () => parseInt(fs.readFileSync(`/proc/${pid}/schedstat`, 'utf8')) / 1e6

const megabytes = (field) => fs.readFileSync(`/proc/${pid}/status`, 'utf8').match(`${field}:\\s*(\\d+)`)[1] / 1024

async function get() {
  const answer = await send({ method: 'GET', path: workerData })
  if (!answer.startsWith('200')) throw new Error(`The other client got ${answer}`)
}

async function keepAsking() {
  let wait = 0
  let busy = 0
  let done = false
  parentPort.once('message', () => (done = true))
  await get()
  parentPort.postMessage('ready')
  while (!done) {
    const [started, busyBefore] = [performance.now(), busyMilliseconds()]
    await get()
    wait = Math.max(wait, performance.now() - started)
    busy = Math.max(busy, busyMilliseconds() - busyBefore)
    await sleep(1)
  }
  parentPort.postMessage({ wait, busy })
}

async function measure() {
  const heavy = cases[name]()
  for (const request of heavy.before ?? []) {
    const answer = await send(request)
    if (!answer.startsWith('201')) throw new Error(`Preparing "${name}" got ${answer}`)
  }
  const other = new Worker(__filename, { argv: [port, pid], workerData: heavy.other ?? '/messages/1' })
  await once(other, 'message')
  const before = megabytes('VmRSS')
  const answer = await (heavy.calls ? call(heavy) : send(heavy))
  if (!heavy.expect.test(answer)) throw new Error(`"${name}" got ${answer}`)
  other.postMessage('done')
  const [waits] = await once(other, 'message')
  console.log(JSON.stringify({ ...waits, memory: megabytes('VmHWM') - before }))
  process.exit()
}

if (!isMainThread) keepAsking()
else if (name) measure()
else console.log(JSON.stringify(Object.keys(cases)))
