// Prints the stock Feathers client and Socket.IO as one module for the browser. In your own app, Vite or the like does this.
const fs = require('fs')
const { createRequire } = require('module')

const modules = []
const places = new Map()

function add(name, importer) {
  // The slash picks the package 'events' over Node's own.
  const file = createRequire(importer).resolve(name === 'events' ? 'events/' : name)
  if (!places.has(file)) {
    const place = modules.push('') - 1
    places.set(file, place)
    const source = fs.readFileSync(file, 'utf8')
    const linked = source.replace(/\brequire\(["']([^"']+)["']\)/g, (_, wanted) => `load(${add(wanted, file)})`)
    modules[place] = `(module, exports) => {\n${linked}\n}`
  }
  return places.get(file)
}

const load = (name) => `load(${add(name, __filename)})`
const entries = `
export const { feathers } = ${load('@feathersjs/feathers')}
export const socketio = ${load('@feathersjs/socketio-client')}.default
export const authentication = ${load('@feathersjs/authentication-client')}.default
export const io = ${load('../../node_modules/socket.io-client/dist/socket.io.min.js')}`

console.log(`const modules = [${modules.join(',\n')}], loaded = []
function load(place) {
  if (!loaded[place]) modules[place]((loaded[place] = { exports: {} }), loaded[place].exports)
  return loaded[place].exports
}${entries}`)
