// ajv.js FILE: validates each case of a JSON file with Ajv, and prints the outcomes as JSON.
const { readFileSync } = require('node:fs')
const Ajv = require('ajv')
const addFormats = require('ajv-formats')

const camelCase = (name) => (name === 'data' ? '$data' : name.replace(/_(.)/g, (_, letter) => letter.toUpperCase()))
const instances = new Map()

function ajvFor(options) {
  const key = JSON.stringify(options)
  const renamed = Object.fromEntries(Object.entries(options).map(([name, value]) => [camelCase(name), value]))
  if (!instances.has(key)) instances.set(key, addFormats(new Ajv({ strict: false, ...renamed })))
  return instances.get(key)
}

const outcomes = JSON.parse(readFileSync(process.argv[2], 'utf8')).map(({ schema, options, values }) => {
  const validate = ajvFor(options).compile(schema)
  return values.map((value) => {
    // Ajv coerces in place, so even a scalar needs a parent.
    const parentData = { value }
    const valid = validate(value, { parentData, parentDataProperty: 'value' })
    return valid ? { value: parentData.value } : { errors: validate.errors }
  })
})
console.log(JSON.stringify(outcomes))
