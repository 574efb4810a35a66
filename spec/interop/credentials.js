// node credentials.js JSON: checks a token and a hash with Feathers, and prints a token and hashes that Feathers made.
const { feathers } = require('@feathersjs/feathers')
const { AuthenticationService } = require('@feathersjs/authentication')
const { LocalStrategy } = require('@feathersjs/authentication-local')

async function main({ secret, algorithm, token, password, hash, longPassword }) {
  const app = feathers()
  const local = { usernameField: 'email', passwordField: 'password', hashSize: 4 }
  app.set('authentication', { secret, local, entity: null })
  const service = new AuthenticationService(app)
  const strategy = new LocalStrategy()
  service.register('local', strategy)
  await strategy.comparePassword({ password: hash }, password)
  const claims = await service.verifyAccessToken(token, { algorithm })
  console.log(
    JSON.stringify({
      claims,
      token: await service.createAccessToken({ from: 'Feathers' }, { algorithm, subject: claims.sub }),
      hash: await strategy.hashPassword(password),
      longHash: await strategy.hashPassword(longPassword),
    }),
  )
}

main(JSON.parse(process.argv[2]))
