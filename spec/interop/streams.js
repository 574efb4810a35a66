// node streams.js CHROMIUM STREAMS_URL UPLOADS_URL [...]: Chromium and Node.js use spec/http/apps/streams.lua and uploads.lua.
const assert = require('assert/strict')
const { chromium } = require('playwright-core')

const [executablePath, ...urls] = process.argv.slice(2)
const TITLE = 'Ünï & co'
const FILES = [
  { name: 'a "quoted" é.txt', mimeType: 'text/plain', buffer: Buffer.from('one\r\n--two') },
  { name: 'large.png', mimeType: 'image/png', buffer: Buffer.alloc(1500000, 'p') },
]
const RECEIVED = {
  body: { title: TITLE },
  files: FILES.map(({ name, mimeType, buffer }) => ({
    field: 'photos',
    name,
    type: mimeType,
    size: buffer.length,
    start: buffer.toString('latin1', 0, 40),
  })),
}

async function events(page, url) {
  await page.goto(url)
  const received = await page.evaluate(async () => {
    const source = new EventSource('/events?id=browser')
    const next = (event) => new Promise((resolve, reject) => Object.assign(source, { [event]: resolve, onerror: reject }))
    const texts = []
    await next('onopen')
    for (const text of ['first', 'sécond']) {
      const message = next('onmessage')
      await fetch('/messages', { method: 'POST', body: new URLSearchParams({ text }) })
      texts.push((await message).data)
    }
    source.close()
    while (!(await (await fetch('/notes/browser')).json()).ended);
    return texts
  })
  assert.deepEqual(received, ['first', 'sécond'])
  await assert.rejects(page.evaluate(async () => (await fetch('/fails/raise')).text()))
}

async function browserForm(page, url) {
  await page.goto(url)
  await page.setInputFiles('[name=photos]', FILES)
  await Promise.all([page.waitForURL('**/echo'), page.click('button')])
  assert.deepEqual(JSON.parse(await page.textContent('pre')), RECEIVED)
}

async function nodeForm(url) {
  const body = new FormData()
  body.append('title', TITLE)
  for (const { name, mimeType, buffer } of FILES) body.append('photos', new Blob([buffer], { type: mimeType }), name)
  assert.deepEqual(await (await fetch(`${url}/echo`, { method: 'POST', body })).json(), RECEIVED)
}

async function main() {
  const browser = await chromium.launch({ executablePath })
  try {
    const page = await browser.newPage()
    page.setDefaultTimeout(60000)
    for (let at = 0; at < urls.length; at += 2) {
      await events(page, urls[at])
      await browserForm(page, urls[at + 1])
      await nodeForm(urls[at + 1])
    }
    console.log(`Checked ${urls.length / 2}`)
  } finally {
    await browser.close()
  }
}

main()
