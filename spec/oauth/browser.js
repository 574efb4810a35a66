// node browser.js URL CHROMIUM: people log in to app.lua through oidc-provider, on a page with the stock client.
const assert = require('assert/strict')
const { chromium } = require('playwright-core')

const [url, executablePath] = process.argv.slice(2)

async function main(browser) {
  async function visit(link) {
    const page = await browser.newPage()
    page.setDefaultTimeout(60000)
    // The provider's pages ask the web for a font.
    await page.route(({ hostname }) => hostname !== '127.0.0.1' && hostname !== 'localhost', (route) => route.abort())
    await page.goto(`${url}/page/`)
    await page.getByText('No accessToken found').waitFor()
    await page.getByRole('link', { name: link }).click()
    return page
  }

  async function logIn(link, name) {
    const page = await visit(link)
    await page.locator('[name=login]').fill(name)
    await page.locator('[name=password]').fill('any')
    await page.getByRole('button', { name: 'Sign-in' }).click()
    await page.getByRole('button', { name: 'Continue' }).click()
    const shown = await page.locator('#user:not(:empty), #error:not(:empty)').textContent()
    assert.match(shown, /^{/)
    const user = JSON.parse(shown)
    assert.doesNotMatch(page.url(), /token/)
    assert.deepEqual((await page.context().cookies(url)).map(({ name }) => name), [])
    return { page, user }
  }

  const { page, user } = await logIn('real', 'robin')
  assert.deepEqual(user, { _id: user._id, realId: 'robin', name: 'ROBIN', email: 'robin@example.com', verified: true })
  assert.equal(new URL(page.url()).search, '?tab=inbox')
  await page.reload()
  await page.getByText('ROBIN').waitFor()

  assert.deepEqual((await logIn('form', 'robin')).user, { ...user, formId: 'robin' })

  const refused = await visit('real')
  await refused.getByRole('link', { name: 'Cancel' }).click()
  await refused.getByText('The provider refused the login: access_denied').waitFor()
  console.log('The logins work')
}

chromium.launch({ executablePath }).then((browser) => main(browser).finally(() => browser.close()))
