// node first_app.js URL CHROMIUM: finds an imported record, and a note of the app, in `plumage browse`.
const { chromium } = require('playwright-core')

const [url, executablePath] = process.argv.slice(2)

async function main() {
  const browser = await chromium.launch({ executablePath })
  try {
    const page = await browser.newPage()
    page.setDefaultTimeout(60000)
    await page.goto(url)
    for (const [collection, hasText] of [
      ['people', 'Grace'],
      ['notes', 'Buy ink'],
    ]) {
      await page.click(`#collections a[title=${collection}]`)
      console.log(await page.locator('.records tbody tr', { hasText }).innerText())
    }
  } finally {
    await browser.close()
  }
}

main()
