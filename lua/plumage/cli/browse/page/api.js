// Calls the server's services. The paths are relative, so each has the token.
const SHORTEST_PAUSE = 1000
const PAUSE_PER_WORK = 10

export async function call(path, query = {}, { method, body, signal } = {}) {
  const headers = body && { 'Content-Type': 'application/json' }
  const url = `api/${path}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value))}`
  const response = await fetch(url, { method, signal, headers, body: JSON.stringify(body) }).catch((error) => {
    throw signal?.aborted ? error : new Error('The server does not answer. Is plumage browse still running?')
  })
  const answer = await response.json().catch(() => ({ message: `The server answered ${response.status}` }))
  signal?.throwIfAborted()
  if (!response.ok) throw Object.assign(new Error(answer.message), { code: response.status })
  return answer
}

// Runs `step` again and again until the signal aborts, which is how the page stays live. A slow step runs less often,
// and none is repeated while the tab is hidden or after the server has refused the query or given up on it.
export async function keepFresh(signal, step, onError) {
  while (!signal.aborted) {
    const start = performance.now()
    try {
      await step()
    } catch (error) {
      if (signal.aborted) return
      onError(error)
      if (error.code === 400 || error.code === 408) return
    }
    const pause = Math.max(SHORTEST_PAUSE, (performance.now() - start) * PAUSE_PER_WORK)
    await new Promise((resolve) => setTimeout(resolve, pause))
    if (document.hidden) await new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }))
  }
}

const TOKENS = /(ObjectId|ISODate)\(\s*["']([^"']*)["']\s*\)|"(?:\\.|[^"\\])*"|'((?:\\.|[^'\\])*)'|\/((?:\\.|[^/\\])+)\/([a-z]*)|([\p{L}\d_$.]+)(?=\s*:)/gu

// Turns what people type in MongoDB's shell into Extended JSON. The outer braces are optional.
export function toJson(typed = '') {
  const text = typed.trim().replace(TOKENS, (token, maker, argument, quoted, pattern, options, key) => {
    if (maker) return JSON.stringify({ [maker === 'ObjectId' ? '$oid' : '$date']: argument })
    if (pattern) return JSON.stringify({ $regularExpression: { pattern, options } })
    if (quoted !== undefined) return `"${quoted.replace(/\\.|"/g, (part) => ({ '"': '\\"', "\\'": "'" })[part] ?? part)}"`
    return key ? `"${key}"` : token
  })
  return !text || text.startsWith('{') ? text : `{${text}}`
}
