// Prints the order in which Feathers runs every kind of hook, for a call that works and for one that fails.
const { feathers } = require('@feathersjs/feathers')

async function trace(fails) {
  const seen = []
  const app = feathers().use('things', {
    async create(data) {
      seen.push('method')
      if (fails) throw new Error('failed')
      return data
    }
  })
  const service = app.service('things').on('created', () => seen.push('event'))
  for (const round of [1, 2]) {
    for (const [owner, target] of Object.entries({ service, app })) {
      for (const method of ['create', 'all']) {
        const note = (context, when = '') => void seen.push(`${owner} ${context.type} ${method} ${round}${when}`)
        const around = async (context, next) => {
          note(context)
          await next()
          note(context, ' done')
        }
        const plain = { [method]: [(context) => note(context)] }
        target.hooks({ around: { [method]: [around] }, before: plain, after: plain, error: plain })
      }
    }
  }
  await service.create({}).catch(() => seen.push('raised'))
  return seen
}

Promise.all([trace(false), trace(true)]).then((traces) => console.log(JSON.stringify(traces)))
