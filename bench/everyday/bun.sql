-- The tables of bun.js, filled from the table `imported`.
PRAGMA journal_mode = WAL;
CREATE TABLE users (_id TEXT PRIMARY KEY, email TEXT NOT NULL UNIQUE, password TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE notes (
  _id TEXT PRIMARY KEY, userId TEXT NOT NULL, text TEXT NOT NULL, done INTEGER NOT NULL, createdAt TEXT NOT NULL
);
INSERT INTO users SELECT DISTINCT userId, userId || '@example.com', 'a hash' FROM imported;
INSERT INTO notes SELECT id, userId, text, 0, createdAt FROM imported;
CREATE INDEX notes_by_owner ON notes (userId, createdAt DESC);
