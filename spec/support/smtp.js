// The servers of smtp.lua. Each mail is printed before it is accepted. One to nobody@ is refused, and one to silence@ is
// never answered.
const { readFileSync, writeSync } = require('node:fs')
const { SMTPServer } = require('smtp-server')

const [key, cert] = ['key', 'cert'].map((name) => readFileSync(`${process.argv[2]}/${name}`))
const print = (value) => writeSync(1, JSON.stringify(value) + '\n')

const handlers = {
  onAuth: ({ username, password }, _, done) =>
    username === 'ada' && password === 'p@ss' ? done(null, { user: username }) : done(new Error('Wrong password')),
  onRcptTo: ({ address }, _, done) => done(address.startsWith('nobody@') ? new Error('No such user') : null),
  async onData(stream, { envelope, user, secure }, done) {
    const raw = Buffer.concat(await stream.toArray()).toString()
    const to = envelope.rcptTo.map(({ address }) => address)
    print({ from: envelope.mailFrom.address, to, user, secure, raw })
    if (!to[0].startsWith('silence@')) done()
  }
}

function listen(scheme, settings) {
  const server = new SMTPServer({ key, cert, disableReverseLookup: true, ...handlers, ...settings }).on('error', () => {})
  return new Promise((resolve) =>
    server.listen(0, '127.0.0.1', () => resolve(`${scheme}127.0.0.1:${server.server.address().port}`))
  )
}

Promise.all([
  listen('smtp://', { disabledCommands: ['STARTTLS', 'AUTH'] }),
  listen('smtp://ada:p%40ss@', {}),
  listen('smtps://ada:p%40ss@', { secure: true })
]).then(([url, starttls_url, tls_url]) => print({ url, starttls_url, tls_url }))
