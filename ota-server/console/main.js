// Sign-in, and the way from an address to its page.

import {get, session, setToken} from "./api.js";
import {action, empty, failure, field, fill, h, input, notice, section, time} from "./dom.js";
import {campaignPage, campaignsPage} from "./pages/campaigns.js";
import {cardPage, cardsPage} from "./pages/cards.js";
import {decoderPage} from "./pages/decoder.js";
import {importPage} from "./pages/import.js";
import {jobPage, jobsPage} from "./pages/jobs.js";
import {overviewPage} from "./pages/overview.js";
import {sendPage} from "./pages/send.js";

/** @typedef {(id: string, parameters: URLSearchParams) => Promise<import("./dom.js").Content>} Page */

/** @type {Map<string, Page>} */
const pages = new Map(Object.entries({
    "": overviewPage,
    cards: cardsPage,
    "cards/*": cardPage,
    import: importPage,
    send: sendPage,
    campaigns: campaignsPage,
    "campaigns/*": campaignPage,
    jobs: jobsPage,
    "jobs/*": jobPage,
    decoder: decoderPage,
}));
const menu = [
    ["", "Overview"],
    ["cards", "Cards"],
    ["send", "Send"],
    ["campaigns", "Campaigns"],
    ["jobs", "Jobs"],
    ["decoder", "Decoder"],
];
const header = document.getElementsByTagName("header")[0];
const main = document.getElementsByTagName("main")[0];
let visits = 0;

const icon = () => h("img", {src: "console/icon.svg", alt: "", width: 24, height: 24});
const brand = () => h("a", {class: "brand", href: "#/"}, icon(), "ota");

function showSignIn() {
    const token = input("token", {type: "password", required: true});
    const outlet = h("div", {}, session.refusal && notice("error", session.refusal));
    const signIn = async () => {
        setToken(token.value.trim());
        await get("/me").catch((error) => {
            setToken("");
            throw error.status === 401 ? new Error(session.refusal || error.message) : error;
        });
        await show();
    };
    const tokenField = field("Token", token, "The first one is in api.token, beside the server's configuration.");
    const submit = action("Sign in", outlet, signIn, {type: "submit", class: "primary"});
    fill(header);
    fill(main, h("form", {class: "narrow"}, section("", h("p", {}, brand()), tokenField, submit, outlet)));
    token.focus();
}

/** @type {(area: string, me: import("./api.js").Json) => void} */
function showHeader(area, me) {
    const signOut = () => {
        setToken("");
        show();
    };
    const links =
        menu.map(([route, text]) => h("a", {href: `#/${route}`, "aria-current": route === area && "page"}, text));
    const user = h("small", {}, `${me.name} · ${me.role}`, me.expires && [" · until ", time(me.expires)]);
    fill(header,
         brand(),
         h("nav", {}, links),
         h("div", {class: "row"}, user, h("button", {click: signOut}, "Sign out")));
}

async function show() {
    const visit = ++visits;
    if (location.hash.startsWith("#token=")) {
        setToken(location.hash.slice(7));
        history.replaceState(null, "", "#/");
    }
    if (!session.token) {
        showSignIn();
        return;
    }
    const [path, parameters] = location.hash.slice(2).split("?");
    const [area, id] = path.split("/");
    const page = pages.get(id ? `${area}/*` : area) || (async () => empty("There is no such page."));
    fill(main, empty("Loading…"));
    let content;
    try {
        session.me = session.me || (await get("/me"));
        session.refusal = "";
        showHeader(area === "import" ? "cards" : area, session.me);
        content = await page(encodeURIComponent(id), new URLSearchParams(parameters));
    } catch (error) {
        if (Object(error).status === 401) {
            setToken("");
            showSignIn();
            return;
        }
        content = failure(error);
    }
    if (visit === visits) {
        fill(main, content);
        document.title = [...main.querySelectorAll("h1")].map((title) => `${title.textContent} · `).join("") + "ota";
        main.focus({preventScroll: true});
    }
}

window.addEventListener("hashchange", show);
show();
