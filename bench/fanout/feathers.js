// node feathers.js PORT: sends each new message to every socket.
const { feathers } = require('@feathersjs/feathers')
const { koa } = require('@feathersjs/koa')
const socketio = require('@feathersjs/socketio')

const app = koa(feathers()).configure(socketio())
app.use('messages', { create: async (data) => data })
app.on('connection', (connection) => app.channel('everyone').join(connection))
app.publish(() => app.channel('everyone'))
app.listen(Number(process.argv[2]), '127.0.0.1')
