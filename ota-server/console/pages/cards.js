import {get, maySend, query, runNow} from "../api.js";
import {action, badge, buttonLink, counted, empty, facts, fill, h, heading, input, link, mono, notice, number, section, select, table, time} from "../dom.js";
import {jobTable, paged} from "../parts.js";

/** @typedef {import("../api.js").Json} Json */

/** @type {import("../main.js").Page} */
export async function cardsPage(_, parameters) {
    const [{groups}, status] = await Promise.all([get("/groups"), get("/status")]);
    const search = input("search", {type: "search", value: parameters.get("search") || "", placeholder: "ICCID, number, IMSI or label", "aria-label": "Search"});
    const group = select("group", [["", "All groups"], ...groups.map((/** @type {Json} */ each) => [each.name, `${each.name} (${number(each.cards)})`])], parameters.get("group") || "");
    group.setAttribute("aria-label", "Group");
    const results = h("div");
    function load() {
        const filter = {search: search.value.trim(), group: group.value};
        history.replaceState(null, "", `#/cards${query(filter)}`);
        fill(results, paged("/cards", filter, ({cards}) => table(["ICCID", "Number", "Label", "Group", "Profile"],
            cards.map((/** @type {Json} */ card) => [link(`cards/${card.iccid}`, mono(card.iccid)), mono(card.msisdn), card.label, card.group, card.profile]),
            status.cards ? "No card matches. Search by the start of an ICCID, IMSI or label, or by a whole number." : "There are no cards yet.")));
    }
    load();
    search.addEventListener("input", load);
    group.addEventListener("change", load);
    return [heading("Cards", h("span", {class: "faint"}, counted(status.cards, "card")), maySend() && buttonLink("import", "Import", true)),
        section("", h("p", {class: "row"}, search, group), results)];
}

/** @param {Json[]} jobs The newest first. */
function appletsIn(jobs) {
    for (const job of jobs) {
        const step = job.steps.find((/** @type {Json} */ each) => each.step === "list applets" && each.state === "done");
        if (step) {
            return [table(["AID", "State", "Package"], step.value.map((/** @type {Json} */ applet) => [mono(applet.aid), badge(applet.state), mono(applet.package)]), "The card has no applets."),
                h("p", {class: "faint"}, "As the card listed them on ", time(job.finished), ".")];
        }
    }
    return [empty("No recent job has listed them.")];
}

/** @param {string} iccid */
export async function cardPage(iccid) {
    const [card, {jobs}] = await Promise.all([get(`/cards/${iccid}`), get(`/jobs?card=${iccid}&newest_first=true`)]);
    const applets = h("div", {}, appletsIn(jobs));
    const ask = async () => fill(applets, appletsIn([await runNow(card.iccid, [{list: "applets"}])]));
    return [
        heading(card.label || card.iccid, maySend() && buttonLink(`send?card=${card.iccid}`, "Send to this card", true)),
        card.pending_key_set && notice("failure", `The card has not proved whether it took the new keys of set ${card.pending_key_set.version}. Its next job finds out.`),
        h("div", {class: "columns"},
            section("Card", facts([["ICCID", mono(card.iccid)], ["Number", card.msisdn ? mono(card.msisdn) : "None, so no SMS can reach it"], ["IMSI", card.imsi && mono(card.imsi)],
                ["Group", card.group && link(`cards?group=${card.group}`, card.group)], ["Profile", card.profile]])),
            section("Key check values", table(["Set", "Algorithm", "KIc", "KID", "KIK", "Counter"], card.key_sets.map((/** @type {Json} */ keys) =>
                [keys.version, keys.kic_algorithm || keys.kid_algorithm, mono(keys.kic_kcv), mono(keys.kid_kcv), mono(keys.kik_kcv), number(keys.counter)])))),
        section("Applets", applets, maySend() && action("Ask the card", applets, ask)),
        section("History", paged("/jobs", {card: card.iccid, newest_first: true, limit: 10}, (page) => jobTable(page.jobs))),
    ];
}
