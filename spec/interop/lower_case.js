// Prints, as JSON, pairs of a text and its lower case: every assigned character, alone and on each side of a sigma.
const pairs = []
for (let start = 0; start < 0x20000; start += 0x400) {
  const characters = Array.from({ length: 0x400 }, (_, offset) => String.fromCodePoint(start + offset))
  const text = characters
    .filter((character) => !/[\p{Cn}\p{Cs}]/u.test(character))
    .map((character) => `${character}Σ A${character}Σ AΣ${character} AΣ${character}A `)
    .join('')
  pairs.push([text, text.toLowerCase()])
}
console.log(JSON.stringify({ unicode: process.versions.unicode, pairs }))
