// An operator's way from a key file to a finished campaign, and then a viewer's.
const assert = require("assert");
const fs = require("fs");
const path = require("path");
const zlib = require("zlib");
const {browser, eventually} = require("./webdriver.js");

const enter = "\uE007";
const markup = "<img src=x onerror=alert(1)><b>Meter</b>";
const iccid = (index) => `89999000000001${100 + index}51`;
const kic = "000102030405060708090A0B0C0D0E0F";
const kid = "101112131415161718191A1B1C1D1E1F";
const kik = "202122232425262728292A2B2C2D2E2F";

async function api(method, route, body) {
    const headers = {authorization: `Bearer ${process.env.OTA_TOKEN}`};
    const reply =
        await fetch(`${process.env.OTA_SERVER}/api/v1${route}`, {method, headers, body: JSON.stringify(body)});
    return reply.json();
}

async function chooseFile(name, field, text) {
    fs.writeFileSync(name, text);
    await browser.type(field, path.resolve(name));
}

function dropFile(name, octets) {
    return browser.run(`(() => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array([${[...octets]}])], "${name}"));
        document.querySelector("main form").dispatchEvent(new DragEvent("drop", {dataTransfer}));
    })()`);
}

/** A load file with one applet and no code. */
function emptyPackage() {
    const bodies = [
        [1, "DECAFFED010204000105F000000001"],
        [2, "00".repeat(31)],
        [4, "00"],
        [3, "0106F000000001010001"],
        [6, ""],
        [7, "0000"],
        [8, "00".repeat(10)],
        [5, "0000"],
        [9, "00000000"]
    ];
    const size = (hex) => (hex.length / 2).toString(16).padStart(4, "0");
    const sizes = Array.from({length: 11}, (_, index) => size(new Map(bodies).get(index + 1) || ""));
    bodies[1][1] = `${sizes.join("")}${"00".repeat(6)}000100`;
    return Buffer.from(bodies.map(([tag, hex]) => `0${tag}${size(hex)}${hex}`).join(""), "hex");
}

const steps = {
    async "signs in by keyboard, and refuses a wrong token"() {
        await browser.open("");
        await browser.type("token", `wrong${enter}`);
        await browser.sees("This token is wrong");
        await browser.screenshot("sign-in");
        await browser.clear("token");
        await browser.type("token", process.env.OTA_TOKEN + enter);
        await browser.sees("There are no cards yet");
    },

    async "names the bad rows of a file, and imports a good one"() {
        // The simulator's cards all have these keys. The last three rows have them swapped.
        const rows = Array.from({length: 40}, (_, index) => {
            const label = index === 1 ? markup : `Meter ${index}`;
            const keys = index < 37 ? [kic, kid] : [kid, kic];
            return [iccid(index), 999010000100 + index, label, keys, kik].join();
        });
        const header = "ICCID,MSISDN,Label,KIC11,KID11,KIK11";
        await browser.press("Import a vendor's key file.");
        await chooseFile("bad.csv", "file", [header, rows[0], rows[1].replace(iccid(1), "8.9999E+18")].join("\n"));
        await browser.choose("algorithm", "AES");
        await browser.type("group", "meters");
        await browser.press("Preview");
        await browser.sees("3\tICCID\ta spreadsheet");
        await browser.screenshot("import-errors");
        await chooseFile("good.csv", "file", [header, ...rows].join("\n"));
        await browser.press("Preview");
        await browser.sees("Nothing has been imported yet");
        await browser.screenshot("import");
        assert.strictEqual((await api("GET", "/status")).cards, 0);
        await browser.press("Import 40 cards");
        await browser.press("Start a campaign");
    },

    async "previews a campaign, asks, and runs it to its end"() {
        await browser.choose("task", "Update a file");
        await browser.type("content", "Example Mobile");
        await browser.type("name", "New provider name");
        await browser.press("Preview");
        await browser.sees("1 for each card, 40 in all");
        await browser.sees("UPDATE BINARY");
        await browser.screenshot("send");
        await browser.press("Send to 40 cards");
        await browser.press("Go back");
        assert.deepStrictEqual((await api("GET", "/campaigns")).campaigns, []);
        await browser.press("Send to 40 cards");
        await browser.press("Send to 40 cards", "//dialog");
        await browser.sees("40 of 40 cards ended");
        await browser.sees("37 done");
        await browser.sees("keys-swapped");
        await browser.press("Export CSV");
        const exported = () => fs.readFileSync("campaign-1.csv", "utf8").trim().split("\n");
        await eventually(() => assert.strictEqual(exported().length, 41));
        await browser.sees("finished");
        await browser.screenshot("campaign");
    },

    async "opens a failed job"() {
        await browser.press("job 38");
        await browser.sees("packet 1 sent with counter 1");
        await browser.sees("KIc and KID keys swapped");
        await browser.sees("Command: UPDATE BINARY EF_SPN");
        await browser.screenshot("job");
    },

    async "finds a card, whose label stays text"() {
        await browser.press("Cards");
        await browser.press("Next");
        await browser.sees(iccid(39));
        await browser.screenshot("cards");
        await browser.type("search", "<img");
        await browser.sees(markup);
        await browser.press(iccid(1));
        await browser.press("Ask the card");
        await browser.sees("The card has no applets");
        assert.strictEqual(await browser.run("document.querySelector('h1').textContent"), markup);
        assert.strictEqual(await browser.run("document.querySelectorAll('main img, h1 b').length"), 0);
        await browser.screenshot("card");
    },

    async "edits a roaming list, installs a package and rotates keys"() {
        const send = async (task, fillIn, asks, result) => {
            await browser.open(`#/send?card=${iccid(2)}`);
            await browser.choose("task", task);
            await fillIn();
            await browser.press("Preview");
            await browser.press("Send to 1 card");
            if (asks) {
                await browser.press("Send to 1 card", "//dialog");
            }
            await browser.sees(result);
        };
        const typeNetworks = () => browser.type("networks", "001-01 4g\n001-02");
        const typeFile = () => browser.clear("file").then(() => browser.type("file", "EF_OPLMNwAcT"));
        await send("Edit the roaming", typeNetworks, true, "update EF_OPLMNwAcT\tdone");
        await send("Read a file", typeFile, false, "plmn: 001-01, access: e-utran; plmn: 001-02");
        await send("Install a CAP", () => chooseFile("package.ijc", "cap", emptyPackage()), false, "aid: F00000000101");
        await send("Rotate keys", () => browser.type("version", "1"), true, "put key set 11\tdone");
    },

    async "pauses, resumes and cancels a campaign"() {
        const campaign =
            {name: "Night update", group: "meters", start: "2100-01-01T00:00Z", script: "steps: [read: EF_AD]"};
        await api("POST", "/campaigns", campaign);
        await browser.press("Campaigns");
        await browser.sees("scheduled");
        await browser.screenshot("campaigns");
        const presses = [
            ["Night update", "40 queued"],
            ["Pause", "paused"],
            ["Resume", "scheduled"],
            ["Cancel", "undone"],
            ["Cancel the campaign", "40 cancelled"]
        ];
        for (const [button, result] of presses) {
            await browser.press(button);
            await browser.sees(result);
        }
    },

    async "decodes, and lights bytes and fields for each other"() {
        const lit = () =>
            browser.run("[...document.querySelectorAll('.lit')].map((each) => each.textContent).join(' ')");
        await browser.press("Decoder");
        await browser.press("Try an example");
        await browser.sees("script-failed");
        await browser.hover(".bytes span:nth-child(8)");
        assert.match(await lit(), /^B0 00 01 TAR/);
        await browser.hover("//ul[@class='tree']//div[b='SELECT']");
        assert.match(await lit(), /^00 A4 00 0C 02 6F 46 SELECT/);
        await browser.screenshot("decoder");
    },

    async "decodes a chosen or dropped file, and sends a capture to the command line"() {
        const log = "02700000150D00010000B0000100000000000000A4000C026F07\r\n";
        await chooseFile("log.gz", "file", zlib.gzipSync(Buffer.from(`\uFEFF${log.repeat(201)}`, "utf16le")));
        await browser.press("Decode");
        await browser.sees("These are the first 200 of 201 packets");
        await dropFile("trace.pcap", Buffer.from("D4C3B2A1020004000000000000000000FFFF000001000000", "hex"));
        await browser.press("Decode");
        await browser.sees("Run 'ota decode FILE'");
        await dropFile("log.txt", Buffer.from(log));
        await browser.press("Decode");
        await browser.sees("Command: SELECT EF_IMSI");
        await browser.screenshot("decoder-file");
    },

    async "imports a compressed file in another encoding, with an algorithm for each key set"() {
        const row = `${iccid(50)},999010000150,\xCC\xE8\xF0,${kic},${kid},${kic},${kid}`;
        const file = Buffer.from(`ICCID,MSISDN,Label,KIC1,KID1,KIC3,KID3\n${row}\n`, "latin1");
        await browser.open("#/import");
        await browser.sees("Key file");
        await dropFile("cards.csv.gz", zlib.gzipSync(file));
        await browser.type("key-set-algorithms", "1=3des2, 3=aes");
        await browser.press("Preview");
        await browser.sees("Line 2: the text is not UTF-8");
        await browser.run("document.querySelector('details').open = true");
        await browser.screenshot("import-warning");
        await browser.type("encoding", "windows-1251");
        await browser.press("Preview");
        await browser.sees("Мир");
    },

    async "fits a narrow, dark window"() {
        await browser.press("Overview");
        await browser.sees("a minute");
        await browser.screenshot("overview");
        await browser.look(400, "dark");
        const pages = [
            ["", "Latest"],
            ["cards", "Meter"],
            ["send", "Task"],
            ["campaigns/1", "Failures"],
            ["jobs", "Page 1"],
            ["jobs/38", "Timeline"],
            [`cards/${iccid(2)}`, "History"]
        ];
        for (const [route, text] of pages) {
            await browser.open(`#/${route}`);
            await browser.sees(text);
            assert.ok(await browser.run("document.documentElement.scrollWidth <= innerWidth"), route);
            await browser.screenshot(`narrow-${route.replace(/\/.*/, "-one")}`);
        }
    },

    async "lets a viewer look, but not send"() {
        const {token} = await api("POST", "/tokens", {name: "guest", role: "viewer"});
        await browser.open(`#token=${token}`);
        await browser.sees("guest · viewer");
        assert.strictEqual(await browser.run("location.hash"), "#/");
        await browser.open("#/send");
        await browser.sees("A viewer cannot send");
        await browser.open("#/campaigns/1");
        await browser.sees("Failures by cause");
        const buttons = "[...document.querySelectorAll('main button')].map((each) => each.textContent)";
        assert.deepStrictEqual(await browser.run(buttons), ["Export CSV"]);
        const request = `{method: "POST", headers: {authorization: "Bearer ${token}"}}`;
        const retry = `fetch("api/v1/campaigns/1/retry", ${request}).then((reply) => reply.status)`;
        assert.strictEqual(await browser.run(retry), 403);
    },

    async "holds a large campaign until another token approves it"() {
        const keys = {version: 11, algorithm: "aes", kic, kid};
        await api("POST", "/cards", {iccid: iccid(60), msisdn: "999010000160", key_sets: [keys]});
        await browser.look(1200, "light");
        await browser.open(`#token=${process.env.OTA_TOKEN}`);
        await browser.press("Send");
        await browser.choose("target", "All cards");
        await browser.choose("task", "Update a file");
        await browser.type("content", markup.slice(-12));
        await browser.type("name", "For everyone");
        await browser.press("Preview");
        await browser.sees("It will wait until another token approves it");
        await browser.press("Ask to send to 41 cards");
        await browser.press("Ask to send to 41 cards", "//dialog");
        await browser.sees("another token must approve it");
        const {token} = await api("POST", "/tokens", {name: "night-shift", role: "operator", expires: "30d"});
        await browser.open(`#token=${token}`);
        await browser.sees("night-shift · operator · until");
        await browser.sees("Waiting for approval");
        await browser.screenshot("overview-approval");
        await browser.press("For everyone");
        await browser.sees("first asks for approval, since it is for 41 cards, more than 40");
        await browser.sees(markup.slice(-12));
        await browser.sees("UPDATE BINARY");
        await browser.sees("41 queued");
        await browser.screenshot("approval");
        await browser.press("Approve");
        await browser.press("Send to 41 cards", "//dialog");
        await browser.sees("Approved by");
        await browser.sees("41 of 41 cards ended");
    },

    async "says that a token has expired"() {
        const {token} = await api("POST", "/tokens", {name: "brief", role: "viewer", expires: "1ms"});
        await browser.open(`#token=${token}`);
        await browser.sees("This token has expired");
        await browser.type("token", `wrong${enter}`);
        await browser.sees("This token is wrong");
        await browser.clear("token");
        await browser.type("token", token + enter);
        await browser.sees("This token has expired");
    },

    async "ran no script into an error, and has a policy that stops inline code"() {
        const isScriptError = (entry) => entry.source !== "network" && entry.level === "SEVERE";
        assert.deepStrictEqual((await browser.log()).filter(isScriptError), []);
        await assert.rejects(browser.run("document.body.innerHTML = '<b>x</b>'"), /Trusted/);
    },
};

async function main() {
    await browser.start();
    try {
        for (const [name, step] of Object.entries(steps)) {
            await step();
            console.log(`ok: ${name}`);
        }
    } finally {
        await browser.stop();
    }
}

main().catch((error) => {
    console.error(error);
    process.exitCode = 1;
});
