import {get, maySend, query, runNow} from "../api.js";
import {
    action,
    badge,
    buttonLink,
    counted,
    empty,
    facts,
    fill,
    h,
    heading,
    input,
    link,
    mono,
    notice,
    number,
    section,
    select,
    table,
    time
} from "../dom.js";
import {jobTable, paged} from "../parts.js";

/** @typedef {import("../api.js").Json} Json */

/** @type {(cards: Json[], anyStored: boolean) => HTMLElement} */
function cardTable(cards, anyStored) {
    /** @param {Json} card */
    const row = (card) =>
        [link(`cards/${card.iccid}`, mono(card.iccid)), mono(card.msisdn), card.label, card.group, card.profile];
    const noMatch = "No card matches. Search by the start of an ICCID, IMSI or label, or by a whole number.";
    const ifEmpty = anyStored ? noMatch : "There are no cards yet.";
    return table(["ICCID", "Number", "Label", "Group", "Profile"], cards.map(row), ifEmpty);
}

/** @type {import("../main.js").Page} */
export async function cardsPage(_, parameters) {
    const [{groups}, status] = await Promise.all([get("/groups"), get("/status")]);
    const search = input("search", {
        type: "search",
        value: parameters.get("search") || "",
        placeholder: "ICCID, number, IMSI or label",
        "aria-label": "Search",
    });
    const choices = groups.map((/** @type {Json} */ each) => [each.name, `${each.name} (${number(each.cards)})`]);
    const group = select("group", [["", "All groups"], ...choices], parameters.get("group") || "");
    group.setAttribute("aria-label", "Group");
    const results = h("div");
    function load() {
        const filter = {search: search.value.trim(), group: group.value};
        history.replaceState(null, "", `#/cards${query(filter)}`);
        fill(results, paged("/cards", filter, ({cards}) => cardTable(cards, status.cards > 0)));
    }
    load();
    search.addEventListener("input", load);
    group.addEventListener("change", load);
    const importLink = maySend() && buttonLink("import", "Import", true);
    return [
        heading("Cards", h("span", {class: "faint"}, counted(status.cards, "card")), importLink),
        section("", h("p", {class: "row"}, search, group), results)
    ];
}

/** @param {Json} applet */
const appletRow = (applet) => [mono(applet.aid), badge(applet.state), mono(applet.package)];

/** @param {Json[]} jobs The newest first. */
function appletsIn(jobs) {
    for (const job of jobs) {
        const step =
            job.steps.find((/** @type {Json} */ each) => each.step === "list applets" && each.state === "done");
        if (step) {
            return [
                table(["AID", "State", "Package"], step.value.map(appletRow), "The card has no applets."),
                h("p", {class: "faint"}, "As the card listed them on ", time(job.finished), ".")
            ];
        }
    }
    return [empty("No recent job has listed them.")];
}

/** @param {Json} card */
const cardFacts = (card) => facts([
    ["ICCID", mono(card.iccid)],
    ["Number", card.msisdn ? mono(card.msisdn) : "None, so no SMS can reach it"],
    ["IMSI", card.imsi && mono(card.imsi)],
    ["Group", card.group && link(`cards?group=${card.group}`, card.group)],
    ["Profile", card.profile]
]);

/** @param {Json} keys */
function keySetRow(keys) {
    const checkValues = [keys.kic_kcv, keys.kid_kcv, keys.kik_kcv].map(mono);
    const name = keys.domain ? `${keys.version} of domain ${keys.domain}` : keys.version;
    return [name, keys.kic_algorithm || keys.kid_algorithm, ...checkValues, number(keys.counter)];
}

/** @param {Json} keys */
function pendingNotice({version}) {
    const doubt = `The card has not proved whether it took the new keys of set ${version}.`;
    return notice("failure", `${doubt} Its next job finds out.`);
}

/** @param {string} iccid */
export async function cardPage(iccid) {
    const [card, {jobs}] = await Promise.all([get(`/cards/${iccid}`), get(`/jobs?card=${iccid}&newest_first=true`)]);
    const applets = h("div", {}, appletsIn(jobs));
    const ask = async () => fill(applets, appletsIn([await runNow(card.iccid, [{list: "applets"}])]));
    const keySets = table(["Set", "Algorithm", "KIc", "KID", "KIK", "Counter"], card.key_sets.map(keySetRow));
    const jobHistory = paged("/jobs", {card: card.iccid, newest_first: true, limit: 10}, (page) => jobTable(page.jobs));
    return [
        heading(card.label || card.iccid,
                maySend() && buttonLink(`send?card=${card.iccid}`, "Send to this card", true)),
        card.pending_key_set && pendingNotice(card.pending_key_set),
        h("div", {class: "columns"}, section("Card", cardFacts(card)), section("Key check values", keySets)),
        section("Applets", applets, maySend() && action("Ask the card", applets, ask)),
        section("History", jobHistory),
    ];
}
