// node load.js PORT PID SECONDS: has 1,000 WebSockets receive events from the server on loopback, and prints the rates.
// It reads frames by hand, as 1,000 real clients in one process would be all that is measured.
const fs = require('fs')
const net = require('net')

const SOCKETS = 1000
const BURST = 20
const [port, pid, seconds] = process.argv.slice(2).map(Number)
const message = { createdAt: 1734652800123, room: 'general', text: 'The kettle is on, come down when you can.', userId: 42 }

let expected // the first event, which every other must equal
let missing = 0
let onAllReceived

function send(socket, text) {
  const length = Buffer.byteLength(text)
  const size = length < 126 ? [0x80 | length] : [0xfe, length >> 8, length & 0xff]
  socket.write(Buffer.concat([Buffer.from([0x81, ...size, 0, 0, 0, 0]), Buffer.from(text)]))
}

function connect() {
  return new Promise((resolve) => {
    let rest = Buffer.alloc(0)
    let upgraded = false

    function onFrame(bytes, start, end) {
      if (bytes[start] === 0x34 && bytes[start + 1] === 0x32) {
        expected ??= Buffer.from(bytes.subarray(start, end))
        if (expected.compare(bytes, start, end) !== 0) throw new Error(`Got ${bytes.subarray(start, end)}`)
        if (--missing === 0) onAllReceived()
      } else if (bytes[start] === 0x30) send(socket, '40')
      else if (bytes[start] === 0x32) send(socket, '3')
      else resolve(socket)
    }

    function onData(count, buffer) {
      const bytes = rest.length ? Buffer.concat([rest, buffer.subarray(0, count)]) : buffer.subarray(0, count)
      let at = 0
      if (!upgraded) {
        upgraded = bytes.includes('\r\n\r\n')
        at = upgraded ? bytes.indexOf('\r\n\r\n') + 4 : 0
      }
      while (upgraded && bytes.length - at >= (bytes[at + 1] === 126 ? 4 : 2)) {
        const [start, length] = bytes[at + 1] === 126 ? [at + 4, bytes.readUInt16BE(at + 2)] : [at + 2, bytes[at + 1]]
        if (start + length > bytes.length) break
        onFrame(bytes, start, (at = start + length))
      }
      if (rest.length || at < bytes.length) rest = Buffer.from(bytes.subarray(at))
    }

    const onread = { buffer: Buffer.alloc(8192), callback: onData }
    const socket = net.connect({ port, host: '127.0.0.1', noDelay: true, onread })
    socket.on('close', () => process.exit(1))
    socket.write(
      'GET /socket.io/?EIO=4&transport=websocket HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: Upgrade\r\n' +
        'Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n',
    )
  })
}

function cpuMicroseconds() {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ')
  return (Number(fields[11]) + Number(fields[12])) * 10000
}

// Makes `count` events, waits until every socket has them all, and repeats.
async function measure(writer, count, duration) {
  const call = `42${JSON.stringify(['create', 'messages', count === 1 ? message : Array(count).fill(message)])}`
  const [started, cpuBefore] = [performance.now(), cpuMicroseconds()]
  let deliveries = 0
  while (performance.now() - started < duration * 1000) {
    deliveries += missing = count * SOCKETS
    send(writer, call)
    await new Promise((resolve) => (onAllReceived = resolve))
  }
  return [(deliveries / (performance.now() - started)) * 1000, (cpuMicroseconds() - cpuBefore) / deliveries]
}

async function main() {
  setTimeout(() => process.exit(1), 120000)
  let writer
  for (let opened = 0; opened < SOCKETS; opened++) writer = await connect()
  for (const count of [BURST, 1]) await measure(writer, count, seconds / 2)
  const [single, singleCpu] = await measure(writer, 1, seconds)
  const [burst, burstCpu] = await measure(writer, BURST, seconds)
  const memory = Number(fs.readFileSync(`/proc/${pid}/status`, 'utf8').match(/VmHWM:\s+(\d+)/)[1]) / 1024
  console.log(JSON.stringify({ single, singleCpu, burst, burstCpu, memory, answer: String(expected) }))
  process.exit(0)
}

main()
