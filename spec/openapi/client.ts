// Calls apps/library.lua through the types that openapi-typescript makes of its document.
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

function expect(holds: unknown, what: string): asserts holds {
  if (!holds) throw new Error(what);
}

export async function run(baseUrl: string) {
  const ada = { email: "ada@example.com", password: "analytical" };
  const guest = createClient<paths>({ baseUrl });
  const user = (await guest.POST("/users", { body: ada })).data!;
  // @ts-expect-error A password is never read.
  expect(user.password === undefined, "the password is hidden");
  expect((await guest.GET("/books")).error?.name === "NotAuthenticated", "a guest is refused");

  const login = (await guest.POST("/authentication", { body: { strategy: "local", ...ada } })).data!;
  expect(login.user?.email === ada.email, "a login gives the user");
  const refresh = { strategy: "refresh" as const, refreshToken: login.refreshToken! };
  expect((await guest.POST("/authentication", { body: refresh })).data?.accessToken, "a refresh");
  const reset = await guest.PATCH("/resets", { body: { token: "wrong", password: "difference" } });
  expect(reset.error?.code === 400, "a reset needs its token");
  const api = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${login.accessToken}` } });

  await api.POST("/books", { body: [1815, 1843, 1852, 1864].map((year) => ({ title: `Notes of ${year}`, year })) });
  const query = { "year[$gt]": 1815, $sort: { year: -1 as const } };
  const first = (await api.GET("/books", { params: { query } })).data!;
  expect(first.total === 3 && first.data[0].year === 1864, "a query filters and sorts");
  const second = (await api.GET("/books", { params: { query: { ...query, $after: first.next } } })).data!;
  expect(second.data[0].year === 1843 && second.next === undefined, "a cursor leads to the last page");

  const path = { id: first.data[0]._id };
  const lent = (await api.PATCH("/books/{id}", { params: { path, query: { $select: ["year"] } }, body: { lent: true } }))
    .data!;
  expect(lent.year === 1864 && lent.title === undefined, "$select chooses fields");

  const nested = { path: { bookId: path.id } };
  await api.POST("/books/{bookId}/reviews", { params: nested, body: { stars: 5 } });
  expect((await api.GET("/books/{bookId}/reviews", { params: nested })).data![0].stars === 5, "a nested route");

  const renewed = await api.POST("/desk", { params: { header: { "X-Service-Method": "renew" } }, body: { days: 7 } });
  expect(JSON.stringify(renewed.data) === '{"days":7}', "a custom method");
  expect((await api.GET("/admin/shelves")).data!.limit === 5, "a mounted app");

  const removed = (await api.DELETE("/books", { params: { query: { "year[$in][]": [1815, 1843] } } })).data!;
  expect(removed.length === 2, "many are removed");

  // @ts-expect-error A year is a number.
  const wrong = await api.POST("/books", { body: { title: "Soon", year: "next" } });
  expect(wrong.error?.code === 400, "bad data is refused");
  // @ts-expect-error Clients may not replace a book.
  expect((await api.PUT("/books/{id}", { params: { path }, body: { title: "New", year: 1 } })).response.status === 405, "disallow");
  expect((await api.DELETE("/authentication")).response.ok, "a logout");
  return "all calls passed";
}
