// Reads a JSON list of { name, before: hex, after: base64 }, and checks that each pair of documents holds the same
// values. Key order may differ, and so may the width of a number.
const { isDeepStrictEqual } = require('node:util')
const { readFileSync } = require('node:fs')
const { BSON } = require('mongodb')

const exact = (value) => {
  if (Number.isInteger(value) && !Object.is(value, -0)) return BigInt(value)
  if (value instanceof Date) return { date: value.getTime() }
  if (value?._bsontype) return { [value._bsontype]: Buffer.from(BSON.serialize({ value })).toString('hex') }
  if (Array.isArray(value)) return value.map(exact)
  if (value && typeof value === 'object') return new Map(Object.entries(value).map(([key, v]) => [key, exact(v)]))
  return value
}
const read = (bytes) => exact(BSON.deserialize(bytes, { useBigInt64: true, bsonRegExp: true }))

let same = 0
for (const { name, before, after } of JSON.parse(readFileSync(process.argv[2]))) {
  if (isDeepStrictEqual(read(Buffer.from(before, 'hex')), read(Buffer.from(after, 'base64')))) same++
  else console.log(`differs: ${name}`)
}
console.log(`${same} the same`)
