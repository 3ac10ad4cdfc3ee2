// The little of WebDriver that the tests need.
const fs = require("fs");

let session = "";

async function command(method, path, body) {
    const url = `${process.env.WEBDRIVER}/session${session}${path}`;
    const reply = await fetch(url, {method, body: JSON.stringify(body)});
    const {value} = await reply.json();
    if (!reply.ok) {
        throw new Error(`${path}: ${value.message}`);
    }
    return value;
}

async function eventually(attempt) {
    const pause = () => new Promise((resolve) => setTimeout(resolve, 50));
    for (const deadline = Date.now() + 60000;; await pause()) {
        try {
            return await attempt();
        } catch (error) {
            if (Date.now() > deadline) {
                throw error;
            }
        }
    }
}

function find(selector) {
    return command("POST", "/element", {using: selector.startsWith("/") ? "xpath" : "css selector", value: selector});
}

function act(selector, what, body = {}) {
    return eventually(async () => {
        const [element] = Object.values(await find(selector));
        return command("POST", `/element/${element}/${what}`, body);
    });
}

const devTools = (cmd, params) => command("POST", "/goog/cdp/execute", {cmd, params});

const browser = {
    async start() {
        // Nothing but loopback resolves, so the browser reaches nobody else.
        const args = [
            "--headless",
            "--no-sandbox",
            "--disable-dev-shm-usage",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        ];
        const alwaysMatch = {"goog:chromeOptions": {args}, "goog:loggingPrefs": {browser: "ALL"}};
        const {sessionId} = await command("POST", "", {capabilities: {alwaysMatch}});
        session = `/${sessionId}`;
        await browser.look(1200, "light");
        await devTools("Browser.setDownloadBehavior", {behavior: "allow", downloadPath: process.cwd()});
    },
    stop: () => command("DELETE", ""),
    open: (hash) => command("POST", "/url", {url: `${process.env.OTA_SERVER}/${hash}`}),
    run: (script) => command("POST", "/execute/sync", {script: `return ${script}`, args: []}),
    press: (text, within = "") => act(`${within}//*[self::button or self::a][normalize-space()="${text}"]`, "click"),
    type: (name, text) => act(`[name="${name}"]`, "value", {text}),
    clear: (name) => act(`[name="${name}"]`, "clear"),
    async choose(name, text) {
        await act(`//select[@name="${name}"]/option[starts-with(., "${text}")]`, "click");
        const select = `document.querySelector('select[name="${name}"]')`;
        return browser.run(`${select}.dispatchEvent(new Event("input", {bubbles: true}))`);
    },
    async hover(selector) {
        const move = {type: "pointerMove", x: 0, y: 0, origin: await find(selector)};
        return command("POST", "/actions", {actions: [{type: "pointer", id: "mouse", actions: [move]}]});
    },
    log: () => command("POST", "/se/log", {type: "browser"}),
    sees: (text) => eventually(async () => {
        const page = await browser.run("document.body.innerText");
        if (!page.includes(text)) {
            throw new Error(`"${text}" is not in:\n${page}`);
        }
    }),
    async look(width, scheme) {
        await devTools("Emulation.setDeviceMetricsOverride", {width, height: 700, deviceScaleFactor: 1, mobile: false});
        await devTools("Emulation.setEmulatedMedia", {features: [{name: "prefers-color-scheme", value: scheme}]});
    },
    async screenshot(name) {
        if (process.env.OTA_SCREENSHOTS) {
            const [width, height] = await browser.run("[innerWidth, document.documentElement.scrollHeight]");
            const clip = {x: 0, y: 0, width, height, scale: 1};
            const {data} = await devTools("Page.captureScreenshot", {captureBeyondViewport: true, clip});
            fs.writeFileSync(`${process.env.OTA_SCREENSHOTS}/${name}.png`, data, "base64");
        }
    },
};

module.exports = {
    browser,
    eventually
};
