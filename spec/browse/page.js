// node page.js URL CHROMIUM MARKUP: a person uses `plumage browse --write` in a headless browser.
const assert = require('assert/strict')
const { chromium } = require('playwright-core')

const [url, executablePath, markup] = process.argv.slice(2)

// A change that this page does not make.
async function changeElsewhere(id, text) {
  const record = `${url}api/records/${id}?collection=items`
  const { version } = await (await fetch(record)).json()
  const request = { method: 'PUT', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify({ text }) }
  assert.equal((await fetch(`${record}&version=${version}`, request)).status, 200)
}

async function main(browser) {
  const page = await browser.newPage()
  const problems = []
  page.setDefaultTimeout(60000)
  page.on('pageerror', (error) => problems.push(error.message))
  page.on('dialog', (dialog) => (dialog.type() === 'confirm' ? dialog.accept() : problems.push(dialog.message())))
  page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()))
  const see = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor()
  async function find(filter) {
    await page.fill('#filter', filter)
    await page.keyboard.press('Enter')
  }

  await page.goto(url)
  await page.click('tbody a')
  for (const part of ['#collections', 'h1', 'th', 'td', '#fields .name', '#fields .value']) await see(part, markup)
  assert.equal(await page.locator('img[src=x]').count(), 0)

  await page.click('#collections a[title=items]')
  await see('#range', '1–50 of 120 records')
  await page.keyboard.press(']')
  await see('#range', '51–100 of 120')
  await page.reload()
  await see('td', 'item 51')
  await find('{ rank: }')
  await see('.notice', 'cannot be shown')
  await find("name: 'none'")
  await see('.notice', 'No record matches')
  await find('rank: 3, name: /^ITEM/i')
  await see('#range', '1–17 of 17')
  await see('#plan', 'Index rank_1')
  await page.click('th a[title="Sort by name"]')
  await see('tbody tr:first-child', 'item 10')

  await page.click('tbody a')
  await page.click('#edit')
  await page.fill('#editor', '{ "_id": 10, "name": "mine" }')
  await changeElsewhere(10, '{ "_id": 10, "name": "item 0", "rank": 3 }')
  await see('tr.changed', 'item 0')
  await page.click('#save')
  await see('#record-problem', 'nothing was written')
  await page.click('#cancel')
  await see('#fields', 'item 0')

  await page.click('#add')
  await page.fill('#editor', '{ "weight": 2.0 }')
  await page.keyboard.press('Control+Enter')
  await see('#fields .type', 'double')
  await page.click('#edit')
  await page.fill('#editor', (await page.inputValue('#editor')).replace('2.0', '"heavy"'))
  await page.click('#save')
  await see('#fields', 'heavy')
  await see('#collections', '121')
  await page.click('#delete')
  await see('#collections', '120')

  await page.click('#indexes-tab')
  await see('.indexes', 'rank ↑')
  assert.deepEqual(problems, [])
  console.log('The page works')
}

chromium.launch({ executablePath }).then((browser) => main(browser).finally(() => browser.close()))
