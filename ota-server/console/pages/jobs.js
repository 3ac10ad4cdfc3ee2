import {get, query} from "../api.js";
import {badge, facts, h, heading, link, mono, notice, section, select, table, time} from "../dom.js";
import {packetView} from "../packet.js";
import {findings, jobTable, live, outcomes, paged} from "../parts.js";

/** @typedef {import("../api.js").Json} Json */

/** @type {import("../main.js").Page} */
export async function jobsPage(_, parameters) {
    const filter = {campaign: parameters.get("campaign"), outcome: parameters.get("outcome") || "", cause: parameters.get("cause")};
    const outcome = select("outcome", [["", "Any outcome"], ...outcomes.map((name) => [name])], filter.outcome);
    outcome.setAttribute("aria-label", "Outcome");
    outcome.addEventListener("change", () => (location.hash = `#/jobs${query({campaign: filter.campaign, outcome: outcome.value})}`));
    return [heading(filter.campaign ? `Jobs of campaign ${filter.campaign}` : "Jobs", filter.cause && h("span", {class: "faint"}, filter.cause), outcome),
        section("", paged("/jobs", {...filter, newest_first: true}, (page) => jobTable(page.jobs)))];
}

/** @type {(value: any) => string} */
function asText(value) {
    if (Array.isArray(value)) {
        return value.map(asText).join(typeof value[0] === "object" ? "; " : " ");
    }
    return value !== null && typeof value === "object" ? Object.entries(value).map(([name, member]) => `${name}: ${asText(member)}`).join(", ") : String(value === null ? "" : value);
}

/** @param {Json} job */
function timeline(job) {
    const events = [{time: job.created, event: "submitted"}, ...job.timeline, ...(job.finished ? [{time: job.finished, event: job.outcome || job.state}] : [])];
    return h("ol", {class: "timeline"}, events.map((entry) =>
        h("li", {}, h("span", {class: "mono faint", title: entry.time}, `+${((Date.parse(entry.time) - Date.parse(job.created)) / 1000).toFixed(3)} s `), entry.event)));
}

/** @param {string} id */
export function jobPage(id) {
    async function load() {
        const job = await get(`/jobs/${id}`);
        return {job, packets: (await get(`/jobs/${id}/packets`)).packets};
    }
    return live(load, ({job, packets}) => [
        heading(`Job ${job.id}`, badge(job.outcome || job.state)), job.detail && notice(job.outcome || "note", job.detail),
        findings(job.findings.filter((/** @type {Json} */ finding) => !packets.some((/** @type {Json} */ packet) => packet.findings.some((/** @type {Json} */ own) => own.code === finding.code)) && finding.code !== "no-answer")),
        h("div", {class: "columns"},
            h("div", {}, section("Job", facts([["Card", job.card ? link(`cards/${job.card}`, mono(job.card)) : job.broadcast_group], ["Campaign", job.campaign && link(`campaigns/${job.campaign}`, job.campaign)],
                ["Bearer", job.bearer], ["Created", time(job.created)]])),
            section("Steps", table(["Step", "State", "Result"], job.steps.map((/** @type {Json} */ step) =>
                [step.step, badge(step.state), h("span", {class: "wrap"}, asText(step.value === null ? step.data : step.value) || [step.explanation, step.warning].filter(Boolean).join(" "))]), "No step has a result yet."))),
            section("Timeline", timeline(job))),
        packets.map(packetView),
    ].flat(), ({job}) => job.outcome === "done");
}
