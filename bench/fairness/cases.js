// The heaviest work that one client can ask for within the default limits. A case is an HTTP request, or a list of
// calls on one socket. `expect` must match the status and the start of the answer, or the first acknowledgement.
const MIB = 1024 * 1024

const times = (count, item) => Array.from({ length: count }, (_, index) => item(index))
const aliases = (count, field) => times(count, (index) => `a${index}:${field}`).join(' ')
const nested = (depth, inner) => `{findUser{${'posts{author{'.repeat(depth)}${inner}${'}}'.repeat(depth)}}}`

const request = (method, path, body, expect) => ({ method, path, body: body && JSON.stringify(body), expect })
const graphql = (path, query, expect, variables) => request('POST', path, { query, variables }, expect)
const socket = (count, call) => ({ calls: times(count, () => call), expect: /^null/ })

module.exports = {
  'a body of 340,000 objects': () => request('POST', '/messages', { list: times(340000, () => ({})) }, /^201/),
  'a body of 90,000 keys': () =>
    request('POST', '/messages', Object.fromEntries(times(90000, (index) => [`k${index}`, 0])), /^201/),
  'a list of 100,000 records': () => request('POST', '/messages', times(100000, () => ({ n: 1 })), /^201/),
  'a list of 40 passwords': () => request('POST', '/accounts', times(40, () => ({ password: 'secret' })), /^201/),
  'a patch of 20,000 records': () => request('PATCH', '/messages', { read: true }, /^200/),
  'a sorted page of 1,000': () => request('GET', '/messages?$limit=1000&$skip=19000&$sort[score]=1', null, /^200/),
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
  'GraphQL, 1 MiB of variables': () =>
    graphql('/api', 'query($q:JSON){findUser(query:$q){_id}}', /^200/, { q: { _id: { __in: times(240000, () => 100) } } }),

  'a socket with 20,000 gets': () => socket(20000, ['get', 'messages', 2]),
  'a socket with 100 scans': () => socket(100, ['find', 'messages', { $sort: { score: 1 }, $limit: 1 }]),
  'a socket with 40 passwords': () => socket(40, ['create', 'accounts', { password: 'secret' }]),
  'a socket with 6 messages of 1 MiB': () => socket(6, ['create', 'messages', { list: times(MIB / 4, () => ({})) }]),
  'a socket with 16 GraphQL queries': () => socket(16, ['create', 'loaders', { query: nested(4, '_id') }])
}
