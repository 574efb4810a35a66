// Two providers. At `issuer` is oidc-provider, where any name logs in. At `url` is one that does what a spec asks: its
// code is JSON, which says what to put into the tokens and how to sign them.
const crypto = require('node:crypto')
const { readFileSync } = require('node:fs')

const SECRET = 'a secret: 100% +'
const [key, cert] = ['key', 'cert'].map((name) => readFileSync(`${process.argv[2]}/${name}`))

const listen = (server) => new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve(server.address().port)))

const KINDS = {
  RS: ['rsa', { modulusLength: 2048 }],
  small: ['rsa', { modulusLength: 1024 }],
  ES256: ['ec', { namedCurve: 'P-256' }],
  ES384: ['ec', { namedCurve: 'P-384' }],
  ES512: ['ec', { namedCurve: 'P-521' }],
  EdDSA: ['ed25519']
}
const pairs = {}
const pair = (kind, name) => (pairs[kind + name] ??= crypto.generateKeyPairSync(...KINDS[kind]))
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')

function sign(alg, signed, { privateKey, publicKey }) {
  if (alg === 'none') return Buffer.alloc(0)
  if (alg === 'HS256') return crypto.createHmac('sha256', publicKey.export({ type: 'spki', format: 'pem' })).update(signed).digest()
  const pss = alg.startsWith('PS') && { padding: crypto.constants.RSA_PKCS1_PSS_PADDING, saltLength: alg.slice(2) / 8 }
  const digest = alg === 'EdDSA' ? null : `sha${alg.slice(2)}`
  return crypto.sign(digest, Buffer.from(signed), { key: privateKey, dsaEncoding: 'ieee-p1363', ...pss })
}

async function scripted() {
  let published = []
  const counts = {}
  const routes = {
    '/.well-known/openid-configuration': () => ({
      issuer: url,
      authorization_endpoint: `${url}/login`,
      token_endpoint: `${url}/token`,
      userinfo_endpoint: `${url}/me`,
      jwks_uri: `${url}/keys`
    }),
    '/keys': () => ({ keys: [null, { kty: 'RSA' }, ...published] }),
    '/counts': () => counts,
    '/me': (req) => JSON.parse(Buffer.from(req.headers.authorization.slice(7), 'base64url')),
    '/token'(req, form) {
      const { challenge, claims, profile, header, alg = 'ES256', kind, name = '', signer = name, reply } = JSON.parse(form.code)
      const basic = Buffer.from(req.headers.authorization?.slice(6) ?? '', 'base64').toString().split(':')[1]
      if ((form.client_secret ?? decodeURIComponent(basic)) !== SECRET) return { error: 'invalid_client' }
      if (crypto.createHash('sha256').update(form.code_verifier).digest('base64url') !== challenge) return { error: 'invalid_grant' }
      const type = kind ?? (alg in KINDS ? alg : 'RS')
      published = [{ ...pair(type, name).publicKey.export({ format: 'jwk' }), kid: type + name }]
      const now = Math.floor(Date.now() / 1000)
      const all = Object.entries({ iss: url, aud: 'plumage', iat: now, exp: now + 600, ...claims })
      const payload = Object.fromEntries(all.filter(([, value]) => value !== null))
      const signed = `${encode({ alg, kid: type + name, ...header })}.${encode(payload)}`
      const id_token = `${signed}.${sign(alg, signed, pair(type, signer)).toString('base64url')}`
      return { access_token: encode(profile), id_token, ...reply }
    }
  }
  const server = require('node:https').createServer({ key, cert }, async (req, res) => {
    const form = Object.fromEntries(new URLSearchParams(Buffer.concat(await req.toArray()).toString()))
    counts[req.url] = (counts[req.url] ?? 0) + 1
    res.setHeader('content-type', 'application/json').end(JSON.stringify(routes[req.url](req, form)))
  })
  const url = `https://127.0.0.1:${await listen(server)}`
  return url
}

async function real() {
  const { Provider } = await import('oidc-provider')
  const server = require('node:http').createServer()
  // To a browser, localhost is another site than the app's 127.0.0.1.
  const issuer = `http://localhost:${await listen(server)}`
  const provider = new Provider(issuer, {
    // The callbacks of a native client may be at any port of 127.0.0.1.
    clients: [
      {
        client_id: 'plumage',
        client_secret: SECRET,
        application_type: 'native',
        redirect_uris: ['real', 'form'].map((name) => `http://127.0.0.1/browser/oauth/${name}/callback`)
      }
    ],
    pkce: { required: () => true },
    claims: { email: ['email', 'email_verified'], profile: ['name'] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, name: sub.toUpperCase(), email: `${sub}@example.com`, email_verified: true })
    })
  })
  server.on('request', provider.callback())
  return issuer
}

Promise.all([scripted(), real()]).then(([url, issuer]) => console.log(JSON.stringify({ url, issuer })))
