// Runs @feathersjs/adapter-tests, under mocha, against the Lua adapter behind adapter_bridge.lua.
// BRIDGE is the command that starts the bridge, and ID_FIELD the service's id.
const { spawn } = require('node:child_process')
const { createInterface } = require('node:readline')
const adapterTests = require('@feathersjs/adapter-tests')
const errors = require('@feathersjs/errors')

const bridge = spawn(process.env.BRIDGE, { shell: true, stdio: ['pipe', 'pipe', 'inherit'] })
const exited = new Promise((resolve) => bridge.on('exit', resolve))
const replies = createInterface({ input: bridge.stdout })[Symbol.asyncIterator]()

async function ask(request) {
  bridge.stdin.write(JSON.stringify(request) + '\n')
  const { result, error } = JSON.parse((await replies.next()).value)
  if (error) throw errors.convert(error)
  return result
}

const service = { options: {} }

before(async () => {
  const { id, events, methods } = await ask({ kind: 'describe' })
  Object.assign(service, { id, events })
  for (const method of Object.keys(methods).filter((name) => methods[name] === 'function')) {
    service[method] = function (...args) {
      const overridden = this === service ? [] : Object.keys(this).filter((name) => name in methods)
      return ask({ kind: 'call', method, arguments: args, options: service.options, overridden })
    }
  }
})

after(async () => {
  bridge.stdin.end()
  if ((await exited) !== 0) throw new Error('The bridge failed as it ended')
})

// The suite runs the tests that this list includes: every one.
const everyTest = Object.assign([], { includes: () => true })
adapterTests(everyTest)({ service: () => service }, errors, 'people', process.env.ID_FIELD)
