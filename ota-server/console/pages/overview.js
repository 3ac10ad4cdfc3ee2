import {get, maySend} from "../api.js";
import {badge, buttonLink, counted, empty, h, heading, link, notice, number, section, table} from "../dom.js";
import {campaignTable, ended, legend, live, outcomes, smsRate} from "../parts.js";

/** @typedef {import("../api.js").Json} Json */

/** @param {Json[]} minutes */
function chart(minutes) {
    const peak = Math.max(...minutes.map(ended));
    if (peak === 0) {
        return [empty("No job has ended in the last hour.")];
    }
    /** @param {Json} minute */
    const clock = (minute) => new Date(minute.time).toLocaleTimeString(undefined, {timeStyle: "short"});
    const bars = minutes.map((minute) => h("div", {title: `${clock(minute)}: ${counted(ended(minute), "job")}`, style: {height: `${(100 * ended(minute)) / peak}%`}},
        outcomes.map((name) => h("span", {class: `is-${name}`, style: {flexGrow: minute[name] || 0}}))));
    const totals = Object.fromEntries(outcomes.map((name) => [name, minutes.reduce((sum, minute) => sum + (minute[name] || 0), 0)]));
    return [h("div", {class: "axis"}, `${number(peak)} a minute`), h("div", {class: "chart", role: "img", "aria-label": "Outcomes in each minute"}, bars),
        h("div", {class: "axis"}, [0, minutes.length / 2, minutes.length - 1].map((index) => h("span", {}, clock(minutes[index])))), legend(totals)];
}

export function overviewPage() {
    /** @type {{at: number, count: number}[]} */
    let samples = [];
    async function load() {
        const [status, {minutes}, {campaigns}] = await Promise.all(["/status", "/history", "/campaigns?limit=5"].map(get));
        samples = [...samples.slice(-4), {at: performance.now(), count: ended(status.jobs)}];
        const seconds = (performance.now() - samples[0].at) / 1000;
        return {status, minutes, campaigns, rate: samples.length > 1 ? number(Math.round((ended(status.jobs) - samples[0].count) / seconds)) : "–"};
    }
    return live(load, ({status, minutes, campaigns, rate}) => [
        heading("Overview", maySend() && buttonLink("send", "New job or campaign", true)),
        status.warnings.map((/** @type {string} */ text) => notice("error", text)),
        status.bearers.filter((/** @type {Json} */ each) => each.paused).map((/** @type {Json} */ each) => notice("error", `${each.name} sends nothing. ${each.detail}.`)),
        status.cards === 0 && notice("note", "There are no cards yet. ", maySend() && link("import", "Import a vendor's key file.")),
        h("div", {class: "tiles"}, [["Cards", number(status.cards)], ["Queued", number(status.jobs.queued)], ["In flight", number(status.jobs.running)], ["Waiting for their phone", number(status.waiting_for_phone)], ["SMS spent", number(status.sms)],
            ["Jobs a second", rate], ["Done", number(status.jobs.done)]].map(([name, value]) => section("", h("small", {}, name), h("b", {}, value)))),
        h("div", {class: "columns"}, section("Outcomes in the last hour", chart(minutes)),
            section("Links and readers", table(["Name", "Type", "State", "Rate", "Detail"], status.bearers.map((/** @type {Json} */ each) =>
                [each.name, each.type + (each.standby ? ", standby" : ""), badge(each.up ? "up" : each.paused ? "paused" : "down"), each.type === "smpp" ? smsRate(each) : "", each.detail])))),
        section("Latest campaigns", campaignTable(campaigns)),
    ]);
}
