// The heaviest work that one client can ask for within the default limits. A case is an HTTP request, or a list of
// calls on one socket. `expect` must match the status and the start of the answer, or the first acknowledgement.
// `before` lists requests that prepare it, and `other` is the path that the other client asks for.
const times = (count, item) => Array.from({ length: count }, (_, index) => item(index))
const keys = (count, prefix) => Object.fromEntries(times(count, (index) => [prefix + index.toString(36), 0]))
const aliases = (count, field) => times(count, (index) => `a${index}:${field}`).join(' ')
const nested = (depth, inner) => `{findUser{${'posts{author{'.repeat(depth)}${inner}${'}}'.repeat(depth)}}}`

const request = (method, path, body, expect) => ({ method, path, body: body && JSON.stringify(body), expect })
const graphql = (path, query, expect, variables) => request('POST', path, { query, variables }, expect)
const socket = (count, call, expect = /^null/) => ({ calls: times(count, () => call), expect })

const LARGE = { text: 'x'.repeat(900000) }
const afterLargeNotes = (count, heavy) => ({
  ...heavy,
  before: times(count, () => request('POST', '/notes', { text: '\n'.repeat(500000) }))
})
const removal = (count) => ['remove', 'messages', null, { $or: times(count, (index) => ({ none: index })) }]

module.exports = {
  'a body of 340,000 objects': () => request('POST', '/messages', { list: times(340000, () => ({})) }, /max_body_objects/),
  'a body of 100,000 objects': () => request('POST', '/messages', { list: times(99998, () => ({})) }, /^201/),
  'a body of 90,000 keys': () => request('POST', '/messages', keys(90000, 'k'), /max_body_keys/),
  'a body of 5 times 20,000 keys': () => request('POST', '/messages', { list: times(5, () => keys(20000, 'k')) }, /^201/),
  'a body of 500,000 numbers': () => request('POST', '/messages', { list: times(500000, () => 1) }, /^201/),
  'a body of 260,000 fractions': () => request('POST', '/messages', { list: times(260000, () => 0.1) }, /^201/),
  'a list of 100,000 records': () => request('POST', '/messages', times(99999, () => ({ n: 1 })), /^201/),
  'hooks on 60,000 records': () => request('POST', '/notes', times(60000, () => ({ text: 'a' })), /^201/),
  'hooks on 20,000 dotted keys': () => request('PATCH', '/notes/1', keys(20000, 'about.k'), /^404/),
  'hooks on a key of 450,000 parts': () => request('PATCH', '/notes/1', { [`about${'.0'.repeat(450000)}`]: 1 }, /^4/),
  'a join on 140,000 keys': () => request('POST', '/threads', { ids: times(140000, (index) => -index) }, /^201/),
  'a $pullAll of 500,000 values': () =>
    request('PATCH', '/messages/2', { $pullAll: { list: times(500000, () => 1) } }, /pullAll exceeds/),
  '150,000 $data references': () => request('POST', '/ranges', { most: 9, list: times(150000, () => 1) }, /^201/),
  'a list of 40 passwords': () => request('POST', '/accounts', times(40, () => ({ password: 'secret' })), /^201/),
  'a patch of 20,000 records': () => request('PATCH', '/messages', { read: true }, /^200/),
  'a sorted page of 1,000': () => request('GET', '/messages?$limit=1000&$skip=19000&$sort[score]=1', null, /^200/),
  'a page of 50 notes of 500 KB': () => afterLargeNotes(50, request('GET', '/notes', null, /max_result_size/)),
  'a page of 33 notes of 500 KB': () => afterLargeNotes(33, request('GET', '/notes', null, /^200/)),
  'a page of 400,000 small records': () => ({
    ...request('GET', '/notes', null, /^200/),
    before: times(8, () => request('POST', '/notes', times(50000, () => ({ n: 1 }))))
  }),
  'a patch of 900 KB to 300 records': () => request('PATCH', '/messages?$limit=300&$skip=1', LARGE, /max_result_size/),
  'a patch of 900 KB to 18 records': () => request('PATCH', '/messages?$limit=18&$skip=1', LARGE, /^200/),
  'a slow pattern, in memory': () => ({
    ...request('GET', `/drafts?$limit=0&text[$regex]=${encodeURIComponent('[ab]{1,60}[xy]')}`, null, /^200/),
    before: times(20, () => request('POST', '/drafts', { text: 'a'.repeat(900000) })),
    other: '/drafts/1'
  }),
  'a query of 900 alternatives': () =>
    request('GET', `/messages?${times(900, (index) => `$or[${index}][text]=${index}`).join('&')}`, null, /^200/),

  'GraphQL 17 deep, services': () => graphql('/services', nested(8, '_id'), /max_values/),
  'GraphQL 17 deep, loaders': () => graphql('/loaders', nested(8, '_id'), /max_values/),
  'GraphQL 17 deep, SQL': () => graphql('/sql', nested(8, '_id'), /max_rows/),
  'GraphQL, the largest result': () => graphql('/api', nested(5, aliases(9, 'lastName')), /^200 {"data"/),
  'GraphQL, a long alias': () => graphql('/api', nested(3, `${'a'.repeat(99000)}:_id`), /max_bytes/),
  'GraphQL, 1,000 lists': () => graphql('/api', `{${aliases(1000, 'findPost{_id}')}}`, /max_values/),
  'GraphQL, an error in each field': () =>
    graphql('/services', `{findUser{${aliases(150, 'posts(query:1){_id}')}}}`, /must be an object|max_bytes/),
  'GraphQL, introspection': () =>
    graphql('/api', `{${aliases(160, '__schema{types{name fields{name args{name}type{name ofType{name kind}}}}}')}}`, /^200/),
  'GraphQL, a query of 100,000 bytes': () =>
    graphql('/api', `{findUser(query:{_id:{__in:[${'1,'.repeat(49900)}]}}){_id}}`, /^200/),
  'GraphQL, 49,000 objects': () => graphql('/api', `{findUser(query:{_id:{__in:[${'{}'.repeat(49000)}]}}){_id}}`, /^200/),
  'GraphQL, 33,000 operations': () => graphql('/api', '{a}'.repeat(33000), /max_fields/),
  'GraphQL, 1 MiB of variables': () =>
    graphql('/api', 'query($q:JSON){findUser(query:$q){_id}}', /^200/, { q: { _id: { __in: times(240000, () => 100) } } }),
  'GraphQL, 1 MiB of fractions': () =>
    graphql('/api', 'query($q:JSON){findUser(query:$q){_id}}', /^200/, { q: { _id: { __in: times(260000, () => 0.1) } } }),

  'a socket with 20,000 gets': () => socket(20000, ['get', 'messages', 2]),
  'a socket with 100 scans': () => socket(100, ['find', 'messages', { $sort: { score: 1 }, $limit: 1 }]),
  'a socket with 40 passwords': () => socket(40, ['create', 'accounts', { password: 'secret' }]),
  'a socket with 6 messages of 1 MiB': () => socket(6, ['create', 'messages', { list: times(99990, () => ({ n: 1 })) }]),
  'a socket with 60,000 conditions': () => socket(1, removal(60000), /max_conditions/),
  'a socket with 2,000 conditions': () => socket(1, removal(1999)),
  'a socket with a $in of 150,000': () => socket(1, ['find', 'messages', { _id: { $in: times(150000, (index) => index) } }]),
  'a socket with 16 GraphQL queries': () => socket(16, ['create', 'loaders', { query: nested(4, '_id') }])
}
