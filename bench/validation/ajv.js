// ajv.js SECONDS: prints microseconds a validation as JSON. plumage.lua does the same work.
const Ajv = require('ajv')
const addFormats = require('ajv-formats')
const { schema, record } = require('./cases.json')

const seconds = Number(process.argv[2])

// The first pass warms up.
function time(repeats, body) {
  let each
  for (let pass = 0; pass < 2; pass++) {
    const started = performance.now()
    let count = 0
    do {
      for (let i = 0; i < repeats; i++) body(++count)
    } while (performance.now() - started < seconds * 1000)
    each = (performance.now() - started) / count
  }
  return each * 1000
}

const ajv = addFormats(new Ajv({ allErrors: true }))
const validate = ajv.compile(schema)
const validateList = ajv.compile({ type: 'array', items: schema, uniqueItems: true })
const valid = Array.from({ length: 1000 }, (_, i) => ({ ...structuredClone(record), name: `User ${i + 1}` }))
const invalid = valid.map((each) => ({ ...each, age: -1, email: 'nobody' }))
const outcome = (check, value) => check(value) || check.errors

console.log(
  JSON.stringify({
    valid: time(100, (n) => validate(valid[n % 1000])),
    invalid: time(100, (n) => validate(invalid[n % 1000])),
    unique: time(1, () => validateList(valid)),
    compile: time(1, () => {
      ajv.compile(schema)(record)
      ajv.removeSchema(schema)
    }),
    answer: [outcome(validate, valid[0]), outcome(validateList, valid), outcome(validate, invalid[0]).map((e) => e.message).sort()]
  })
)
