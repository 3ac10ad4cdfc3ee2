import {get, maySend} from "../api.js";
import {badge, buttonLink, counted, empty, h, heading, link, notice, number, section, table} from "../dom.js";
import {
    awaitingApproval,
    campaignTable,
    ended,
    legend,
    live,
    loadAwaitingApproval,
    outcomes,
    smsRate
} from "../parts.js";

/** @typedef {import("../api.js").Json} Json */

/** @param {Json[]} minutes */
function chart(minutes) {
    const peak = Math.max(...minutes.map(ended));
    if (peak === 0) {
        return [empty("No job has ended in the last hour.")];
    }
    /** @param {Json} minute */
    const clock = (minute) => new Date(minute.time).toLocaleTimeString(undefined, {timeStyle: "short"});
    /** @param {Json} minute */
    function bar(minute) {
        const title = `${clock(minute)}: ${counted(ended(minute), "job")}`;
        const shares = outcomes.map((name) => h("span", {class: `is-${name}`, style: {flexGrow: minute[name] || 0}}));
        return h("div", {title, style: {height: `${(100 * ended(minute)) / peak}%`}}, shares);
    }
    /** @param {string} name */
    const total = (name) => minutes.reduce((sum, minute) => sum + (minute[name] || 0), 0);
    const totals = Object.fromEntries(outcomes.map((name) => [name, total(name)]));
    const ticks = [0, minutes.length / 2, minutes.length - 1].map((index) => h("span", {}, clock(minutes[index])));
    return [
        h("div", {class: "axis"}, `${number(peak)} a minute`),
        h("div", {class: "chart", role: "img", "aria-label": "Outcomes in each minute"}, minutes.map(bar)),
        h("div", {class: "axis"}, ticks),
        legend(totals)
    ];
}

/** @type {(status: Json, rate: string) => HTMLElement} */
function tiles(status, rate) {
    const figures = [
        ["Cards", number(status.cards)],
        ["Queued", number(status.jobs.queued)],
        ["In flight", number(status.jobs.running)],
        ["Waiting for their phone", number(status.waiting_for_phone)],
        ["SMS spent", number(status.sms)],
        ["Jobs a second", rate],
        ["Done", number(status.jobs.done)],
    ];
    /** @param {string[]} figure */
    const tile = ([name, value]) => section("", h("small", {}, name), h("b", {}, value));
    return h("div", {class: "tiles"}, figures.map(tile));
}

/** @param {Json} bearer */
function bearerRow(bearer) {
    const type = bearer.type + (bearer.standby ? ", standby" : "");
    const state = bearer.up ? "up" : bearer.paused ? "paused" : "down";
    const rate = bearer.type === "smpp" && h("span", {class: "unbroken"}, smsRate(bearer));
    return [bearer.name, type, badge(state), rate, bearer.detail];
}

/** @param {{status: Json, minutes: Json[], campaigns: Json[], awaiting: Json[], rate: string}} data */
function overview({status, minutes, campaigns, awaiting, rate}) {
    /** @type {Json[]} */
    const bearers = status.bearers;
    const paused = bearers.filter((each) => each.paused);
    const importLink = maySend() && link("import", "Import a vendor's key file.");
    return [
        heading("Overview", maySend() && buttonLink("send", "New job or campaign", true)),
        status.warnings.map((/** @type {string} */ text) => notice("error", text)),
        paused.map((each) => notice("error", `${each.name} sends nothing. ${each.detail}.`)),
        status.cards === 0 && notice("note", "There are no cards yet. ", importLink),
        tiles(status, rate),
        awaitingApproval(awaiting),
        h("div",
          {class: "columns"},
          section("Outcomes in the last hour", chart(minutes)),
          section("Links and readers", table(["Name", "Type", "State", "Rate", "Detail"], bearers.map(bearerRow)))),
        section("Latest campaigns", campaignTable(campaigns)),
    ];
}

export function overviewPage() {
    /** @type {{at: number, count: number}[]} */
    let samples = [];
    async function load() {
        const paths = ["/status", "/history", "/campaigns?limit=5"];
        const [status, {minutes}, {campaigns}] = await Promise.all(paths.map(get));
        samples = [...samples.slice(-4), {at: performance.now(), count: ended(status.jobs)}];
        const seconds = (performance.now() - samples[0].at) / 1000;
        const jobs = ended(status.jobs) - samples[0].count;
        const rate = samples.length > 1 ? number(Math.round(jobs / seconds)) : "–";
        return {status, minutes, campaigns, awaiting: await loadAwaitingApproval(), rate};
    }
    return live(load, overview);
}
