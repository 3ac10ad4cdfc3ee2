// The little of WebDriver that the tests need.
const fs = require("fs");

let session = "";

async function command(method, path, body) {
    const reply = await fetch(`${process.env.WEBDRIVER}/session${session}${path}`, {method, body: JSON.stringify(body)});
    const {value} = await reply.json();
    if (!reply.ok) {
        throw new Error(`${path}: ${value.message}`);
    }
    return value;
}

async function eventually(attempt) {
    for (const deadline = Date.now() + 20000; ; await new Promise((resolve) => setTimeout(resolve, 50))) {
        try {
            return await attempt();
        } catch (error) {
            if (Date.now() > deadline) {
                throw error;
            }
        }
    }
}

const find = (selector) => command("POST", "/element", {using: selector.startsWith("/") ? "xpath" : "css selector", value: selector});
const act = (selector, what, body = {}) => eventually(async () => command("POST", `/element/${Object.values(await find(selector))[0]}/${what}`, body));
const devTools = (cmd, params) => command("POST", "/goog/cdp/execute", {cmd, params});

const browser = {
    async start() {
        // Nothing but loopback resolves, so the browser reaches nobody else.
        const args = ["--headless", "--no-sandbox", "--disable-dev-shm-usage", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
        session = `/${(await command("POST", "", {capabilities: {alwaysMatch: {"goog:chromeOptions": {args}, "goog:loggingPrefs": {browser: "ALL"}}}})).sessionId}`;
        await browser.look(1200, "light");
        await devTools("Browser.setDownloadBehavior", {behavior: "allow", downloadPath: process.cwd()});
    },
    stop: () => command("DELETE", ""),
    open: (hash) => command("POST", "/url", {url: `${process.env.OTA_SERVER}/${hash}`}),
    run: (script) => command("POST", "/execute/sync", {script: `return ${script}`, args: []}),
    press: (text, within = "") => act(`${within}//*[self::button or self::a][normalize-space()="${text}"]`, "click"),
    type: (name, text) => act(`[name="${name}"]`, "value", {text}),
    clear: (name) => act(`[name="${name}"]`, "clear"),
    choose: (name, text) => act(`//select[@name="${name}"]/option[starts-with(., "${text}")]`, "click").then(() =>
        browser.run(`document.querySelector('select[name="${name}"]').dispatchEvent(new Event("input", {bubbles: true}))`)),
    hover: async (selector) => command("POST", "/actions", {actions: [{type: "pointer", id: "mouse", actions: [{type: "pointerMove", x: 0, y: 0, origin: await find(selector)}]}]}),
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
            const {data} = await devTools("Page.captureScreenshot", {captureBeyondViewport: true, clip: {x: 0, y: 0, width, height, scale: 1}});
            fs.writeFileSync(`${process.env.OTA_SCREENSHOTS}/${name}.png`, data, "base64");
        }
    },
};

module.exports = {browser, eventually};
