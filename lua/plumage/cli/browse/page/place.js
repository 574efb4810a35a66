// What the page shows is in the URL's fragment: collection, view, filter, sort, after (a cursor), from (the number of
// records before the page) and id.
export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)))

export const linkTo = (target) => `#${new URLSearchParams(Object.entries(target).filter(([, value]) => value))}`

export const FIRST_PAGE = { after: '', from: '' }

export function go(changes) {
  location.hash = linkTo({ ...place(), ...changes })
}
