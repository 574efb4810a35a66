-- One schema, which the example answers in three ways.
return [[
type Role {
  _id: Int!
  name: String!
  users(query: JSON): [User!]!
}

type User {
  _id: Int!
  firstName: String!
  lastName: String!
  fullName: String!
  email: String
  role: Role
  posts(query: JSON): [Post!]!
  comments(query: JSON): [Comment!]!
  following: [User!]!
}

type Post {
  _id: Int!
  title: String!
  draft: Boolean!
  stars: Int
  author: User
  comments(query: JSON): [Comment!]!
}

type Comment {
  _id: Int!
  body: String!
  author: User
  post: Post
}

type Query {
  getUser(key: Int!): User
  findUser(query: JSON): [User!]!
  findRole(query: JSON): [Role!]!
  findPost(query: JSON): [Post!]!
}
]]
