// The everyday app as a PocketBase migration: the notes with their rules, the users, and a file of their tokens.
migrate((app) => {
  const settings = app.settings()
  settings.logs.maxDays = 0 // the others keep no log of requests
  app.save(settings)

  const id = { type: 'text', name: 'id', primaryKey: true, system: true, required: true, min: 24, max: 24 }
  Object.assign(id, { pattern: '^[a-z0-9]+$', autogeneratePattern: '[a-z0-9]{24}' })
  const users = app.findCollectionByNameOrId('users')
  Object.assign(users.fields.getByName('id'), { min: 24, max: 24, autogeneratePattern: id.autogeneratePattern })
  app.save(users)

  const isOwner = 'userId = @request.auth.id'
  app.save(
    new Collection({
      type: 'base',
      name: 'notes',
      listRule: isOwner,
      viewRule: isOwner,
      createRule: isOwner,
      updateRule: isOwner,
      fields: [
        id,
        { type: 'relation', name: 'userId', collectionId: users.id, maxSelect: 1, required: true },
        { type: 'text', name: 'text', required: true },
        { type: 'bool', name: 'done' },
        { type: 'autodate', name: 'createdAt', onCreate: true }
      ],
      indexes: ['CREATE INDEX notes_by_owner ON notes (userId, createdAt DESC)']
    })
  )

  // Without a superuser, PocketBase opens a browser at its start.
  const superuser = new Record(app.findCollectionByNameOrId('_superusers'), { email: 'root@example.com' })
  superuser.setRandomPassword()
  app.save(superuser)

  const tokens = []
  for (let number = 1; number <= 100; number++) {
    const user = new Record(users, { id: 'a' + number.toString(16).padStart(23, '0'), email: `${number}@example.com` })
    user.setRandomPassword()
    app.save(user)
    tokens.push(user.newAuthToken())
  }
  $os.writeFile(app.dataDir() + '/tokens', tokens.join('\n'), 0o600)
})
