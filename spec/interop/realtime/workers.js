// Sockets on several nginx workers, with a relay between them.
const assert = require('assert/strict')
const { overSocket, overRest, signUp, next } = require('./support')

it('hears of a change whichever worker made it', async () => {
  const byWorker = new Map()
  while (byWorker.size < 2) {
    const app = overSocket()
    byWorker.set((await app.service('status').find()).pid, app)
  }
  const apps = [...byWorker.values()]
  for (const app of apps) await signUp(app)
  const writer = overRest()
  await signUp(writer)
  for (const author of [...apps, writer]) {
    const events = apps.map((app) => next(app.service('messages'), 'created'))
    const made = await author.service('messages').create({ text: 'to all' })
    assert.deepEqual(await Promise.all(events), [made, made])
  }
})
