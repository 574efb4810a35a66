// node audits.js URL: runs the MUST and SHOULD audits of graphql-http, and prints the names of those that fail.
const { auditServer } = require('graphql-http')

auditServer({ url: process.argv[2] }).then((results) => {
  const required = results.filter(({ name }) => /^(MUST|SHOULD) /.test(name))
  const failed = required.filter(({ status }) => status !== 'ok').map(({ name }) => name)
  console.log(JSON.stringify({ count: required.length, failed }))
})
