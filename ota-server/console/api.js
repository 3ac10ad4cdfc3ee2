// The console's only way to the server: the public API.

/** @typedef {Record<string, any>} Json */

export const session = {
    token: sessionStorage.getItem("token") || "",
    /** @type {Json | null} */
    me: null,
    /** Why the server last refused a token, for the sign-in page. */
    refusal: "",
};

/** @param {string} token An empty one signs out. */
export function setToken(token) {
    session.token = token;
    session.me = null;
    sessionStorage.setItem("token", token);
}

/** @type {(code: string, token: string) => void} */
function noteRefusal(code, token) {
    // A page may still poll after the sign-out, which says nothing about the token.
    if (!token || token !== session.token) {
        return;
    }
    session.refusal = code === "token-expired" ? "This token has expired. Ask an admin for a new one."
                                               : "This token is wrong, or has been revoked.";
    if (session.me) {
        setToken("");
        window.dispatchEvent(new HashChangeEvent("hashchange"));
    }
}

/** Only to hide what the server would refuse anyway. */
export const maySend = () => session.me !== null && session.me.role !== "viewer";

/** @param {Json} parameters Those that are empty are left out. */
export function query(parameters) {
    const given = Object.entries(parameters).filter(([, value]) => value);
    return given.length ? `?${new URLSearchParams(given)}` : "";
}

/**
 * A header holds octets, so this spells out the text's UTF-8.
 * @param {string} text
 */
export const headerValue = (text) => String.fromCharCode(...new TextEncoder().encode(text));

/**
 * @param {string} method
 * @param {string} path
 * @param {Json | Blob} [body]
 * @param {Record<string, string>} [headers]
 */
export async function request(method, path, body, headers = {}) {
    const {token} = session;
    const response = await fetch(`api/v1${path}`, {
                         method,
                         headers: {authorization: `Bearer ${token}`, ...headers},
                         body: body instanceof Blob ? body : JSON.stringify(body),
                     }).catch(() => { throw new Error("The server does not answer. Check that it runs."); });
    if (!response.ok) {
        const fallback = {error: {message: `The server answered ${response.status}.`}};
        const reply = await response.json().catch(() => fallback);
        if (response.status === 401) {
            noteRefusal(reply.error.code, token);
        }
        throw Object.assign(new Error(reply.error.message), {status: response.status});
    }
    return response;
}

/** @type {(...parameters: Parameters<typeof request>) => Promise<Json>} */
export const call = async (...parameters) => (await request(...parameters)).json();

/** @param {string} path */
export const get = (path) => call("GET", path);

/**
 * Runs steps on one card, and returns the job if it is done within a minute.
 * @param {string} card
 * @param {Json[]} steps
 */
export async function runNow(card, steps) {
    const job = await call("POST", "/jobs?wait=60", {card, script: {steps}});
    if (job.outcome !== "done") {
        throw new Error(`Job ${job.id} is ${job.outcome || job.state}. ${job.detail}`);
    }
    return job;
}
