// node chat.js URL CHROMIUM [SCREENSHOT]: people use examples/chat in a headless browser.
const assert = require('assert/strict')
const { chromium } = require('playwright-core')

const [url, executablePath, screenshot] = process.argv.slice(2)
const MARKUP = 'Markup stays <b>text</b>: <img src=x onerror=alert(1)>'

async function enter(page, name, button, password = 'correct horse') {
  await page.getByLabel('Name').fill(name)
  await page.getByLabel('Password').fill(password)
  await page.getByRole('button', { name: button }).click()
}

async function say(page, text) {
  await page.getByLabel('Message').fill(text)
  await page.getByRole('button', { name: 'Send' }).click()
  await page.waitForFunction(() => document.querySelector('#compose input').value === '')
}

async function main(browser) {
  const problems = []
  async function visit() {
    const page = await browser.newPage({ viewport: { width: 920, height: 530 }, deviceScaleFactor: screenshot ? 2 : 1 })
    page.setDefaultTimeout(60000)
    page.on('pageerror', (error) => problems.push(error.message))
    page.on('dialog', (dialog) => problems.push(dialog.message()))
    await page.goto(url)
    return page
  }

  const [robin, wren, finch] = [await visit(), await visit(), await visit()]
  await enter(robin, 'Robin', 'Sign up')
  await say(robin, 'The chat is up. One Lua file, one database file.')
  await enter(wren, 'Robin', 'Sign up')
  await wren.getByText('That name is taken').waitFor()
  await enter(wren, 'Robin', 'Log in', 'wrong password')
  await wren.getByText('Invalid login').waitFor()
  await enter(wren, 'Wren', 'Sign up')
  await say(wren, 'And this page runs the stock Feathers client?')
  await say(robin, 'Unchanged. Login, calls and live events over Socket.IO.')
  await enter(finch, 'Finch', 'Sign up')
  await say(finch, MARKUP)
  await say(wren, 'That reached my window without a reload.')

  const lines = robin.locator('#messages li')
  await lines.nth(4).waitFor()
  assert.equal(await lines.nth(3).locator('.text').textContent(), MARKUP)
  assert.equal(await robin.locator('#messages img, #messages b').count(), 0)
  assert.deepEqual(await lines.locator('.name').allTextContents(), ['Robin', 'Wren', 'Robin', 'Finch', 'Wren'])
  assert.deepEqual(await robin.locator('#members .name').allTextContents(), ['Robin', 'Wren', 'Finch'])
  if (screenshot) await robin.screenshot({ path: screenshot })

  await finch.getByRole('button', { name: 'Delete' }).click()
  await robin.getByText(MARKUP).waitFor({ state: 'detached' })
  await wren.reload()
  await wren.locator('#messages li').nth(3).waitFor()
  await wren.evaluate(() => localStorage.setItem('feathers-jwt', 'refused')) // so it takes the refresh token
  await wren.reload()
  await wren.locator('#messages li').nth(3).waitFor()
  await finch.getByRole('button', { name: 'Log out' }).click()
  await enter(finch, '<i>Jay</i>', 'Sign up')
  await robin.locator('#members').getByText('<i>Jay</i>').waitFor()
  assert.deepEqual(problems, [])
  console.log('The chat works')
}

chromium.launch({ executablePath }).then((browser) => main(browser).finally(() => browser.close()))
