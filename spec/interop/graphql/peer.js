// Answers a JSON list of requests with graphql-js, on the schema and data that spec/support/graphql_zoo.lua uses.
// --introspection-query prints that query; --client-schema FILE prints the schema that a client builds from its result.
const { readFileSync } = require('node:fs')
const g = require('graphql')

const read = (name) => readFileSync(`${__dirname}/${name}`, 'utf8')
const data = JSON.parse(read('data.json'))
const schema = g.buildSchema(`${read('schema.graphql')}\n"Any JSON value." scalar JSON`)
const fail = () => { throw new Error('On purpose') }

const lower = (text) => (typeof text === 'string' ? text.toLowerCase() : undefined)
Object.assign(schema.getType('Loud'), {
  serialize: (text) => text.toUpperCase(),
  parseValue: lower,
  parseLiteral: (node, variables) => lower(g.valueFromASTUntyped(node, variables))
})
const moods = { CALM: 1, CROSS: 2, SLEEPY: 3 }
// Printing the schema writes its defaults, which are names.
schema.getType('Mood').serialize = (value) => Object.keys(moods).find((name) => [name, moods[name]].includes(value)) ?? fail()
schema.getType('Resident').resolveType = (value) => (value.tricks ? 'Dog' : value.lives ? 'Cat' : 'Keeper')
const faulty = schema.getType('Faulty').getFields()
faulty.raises.resolve = faulty.raisesRequired.resolve = fail

// Resolvers get an enum's inner value, which buildSchema has no way to set.
const inner = (args) => JSON.parse(JSON.stringify(args), (key, value) =>
  key === 'mood' && value ? moods[value] : key === 'moods' && value ? value.map((name) => moods[name] ?? null) : value)

function answer({ query, variables, operationName }) {
  let total = 0
  const rootValue = { ...data, echo: inner, need: inner, add: ({ amount }) => (total += amount), fail, failRequired: fail }
  const result = g.graphqlSync({ schema, source: query, rootValue, variableValues: variables, operationName })
  return { ...result, text: JSON.stringify(result.data) }
}

const print = (built) => g.printSchema(g.lexicographicSortSchema(built))

if (process.argv[2] === '--introspection-query') {
  console.log(g.getIntrospectionQuery({
    specifiedByUrl: true, directiveIsRepeatable: true, schemaDescription: true, inputValueDeprecation: true
  }))
} else if (process.argv[2] === '--client-schema') {
  const client = g.buildClientSchema(JSON.parse(readFileSync(process.argv[3])))
  g.assertValidSchema(client)
  console.log(JSON.stringify({ client: print(client), own: print(schema) }))
} else {
  console.log(JSON.stringify(JSON.parse(readFileSync(process.argv[2])).map(answer)))
}
