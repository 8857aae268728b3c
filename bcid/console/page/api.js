// Talking to the console's server.

let token = sessionStorage.getItem("token") ?? "";

/** The token arrives after the # of the link, which no server logs. It then leaves the address bar. */
function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!given) return;
  token = encodeURIComponent(given);
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}
takeToken();
addEventListener("hashchange", takeToken);

async function request(path, options, seconds) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const signal = AbortSignal.timeout(seconds * 1000);
  const response = await fetch(`api/${path}`, { ...options, headers, signal }).catch(() => {
    throw new Error("The console does not answer.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const get = (path) => request(path, {}, 2);

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Fetch `path()` again and again, at most every `period()` ms, and pass each reply to `use`.
 * The page asks only when it is ready for more, so old news can never queue up.
 * `use` returns true to ask again as soon as its work is on the screen.
 */
export async function poll(path, period, use, failed = console.warn) {
  for (;;) {
    const pause = sleep(period());
    try {
      if (!use(await get(path()))) await pause;
    } catch (error) {
      failed(error);
      await sleep(500);
    }
    await new Promise(requestAnimationFrame);
  }
}

let refusalTimer;

/** Send a command. If it fails, the banner says why. */
export async function command(name, body = {}) {
  const refusal = document.getElementById("refusal");
  clearTimeout(refusalTimer);
  refusal.hidden = true;
  try {
    await request(name, { method: "POST", body: JSON.stringify(body) }, 10);
    return true;
  } catch (error) {
    const stop = name === "stop";
    refusal.textContent = stop ? `STOP was not confirmed: use the hardware stop. ${error.message}` : error.message;
    refusal.hidden = false;
    if (!stop) refusalTimer = setTimeout(() => (refusal.hidden = true), 10000);
    return false;
  }
}
