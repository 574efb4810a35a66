// The servers that spec/client calls: `url` and `other_url` by HTTP, and `tls_url` by HTTPS.
const { readFileSync } = require('node:fs')
const zlib = require('node:zlib')

const [key, cert] = ['key', 'cert'].map((name) => readFileSync(`${process.argv[2]}/${name}`))
const held = new Set()

function json(res, value) {
  res.setHeader('content-type', 'application/json; charset=utf-8').end(JSON.stringify(value))
}

const routes = {
  echo: ({ method, url, headers, socket }, res, _, body) =>
    json(res, { method, url, headers, body: body.toString('latin1'), port: socket.remotePort }),
  // The query gives the status, the body and the headers.
  answer(_, res, { status = 200, body, ...headers }) {
    res.writeHead(Number(status), headers).end(body)
  },
  loop: (req, res) => res.writeHead(302, { location: req.url }).end(),
  repeats(_, res) {
    res.writeEarlyHints({ link: '</early>; rel=preload' })
    res.writeHead(200, { 'Set-Cookie': ['a=1', 'b=2'], 'X-Twice': ['one', 'two'] }).end()
  },
  zeros(_, res, { size }) {
    res.setHeader('content-encoding', 'gzip').end(zlib.gzipSync(Buffer.alloc(Number(size))))
  },
  long_head: (_, res) => res.setHeader('x-long', Array(100).fill('x'.repeat(5000))).end(),
  cut: (_, res) => res.setHeader('content-length', 100).write('half', () => res.destroy()),
  hold(_, res) {
    held.add(res.on('close', () => held.delete(res)))
  },
  held: (_, res) => json(res, held.size),
  release(_, res) {
    for (const waiting of held) waiting.end('released')
    res.end()
  }
}

async function handle(req, res) {
  const { pathname, searchParams } = new URL(req.url, 'http://spec')
  routes[pathname.split('/')[1]](req, res, Object.fromEntries(searchParams), Buffer.concat(await req.toArray()))
}

function listen(scheme) {
  const server = require(`node:${scheme}`).createServer({ key, cert, keepAliveTimeout: 120000 }, handle)
  return new Promise((resolve) =>
    server.listen(0, '127.0.0.1', 2048, () => resolve(`${scheme}://127.0.0.1:${server.address().port}`))
  )
}

Promise.all(['http', 'http', 'https'].map(listen)).then(([url, other_url, tls_url]) =>
  console.log(JSON.stringify({ url, other_url, tls_url }))
)
