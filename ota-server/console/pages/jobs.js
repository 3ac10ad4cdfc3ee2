import {get, query} from "../api.js";
import {badge, facts, h, heading, link, mono, notice, section, select, table, time} from "../dom.js";
import {packetView} from "../packet.js";
import {findings, jobTable, live, outcomes, paged} from "../parts.js";

/** @typedef {import("../api.js").Json} Json */

/** @type {import("../main.js").Page} */
export async function jobsPage(_, parameters) {
    const filter = {
        campaign: parameters.get("campaign"),
        outcome: parameters.get("outcome") || "",
        cause: parameters.get("cause")
    };
    const outcome = select("outcome", [["", "Any outcome"], ...outcomes.map((name) => [name])], filter.outcome);
    outcome.setAttribute("aria-label", "Outcome");
    function narrow() {
        location.hash = `#/jobs${query({campaign: filter.campaign, outcome: outcome.value})}`;
    }
    outcome.addEventListener("change", narrow);
    const title = filter.campaign ? `Jobs of campaign ${filter.campaign}` : "Jobs";
    return [
        heading(title, filter.cause && h("span", {class: "faint"}, filter.cause), outcome),
        section("", paged("/jobs", {...filter, newest_first: true}, (page) => jobTable(page.jobs)))
    ];
}

/** @type {(value: any) => string} */
function asText(value) {
    if (Array.isArray(value)) {
        return value.map(asText).join(typeof value[0] === "object" ? "; " : " ");
    }
    if (value !== null && typeof value === "object") {
        return Object.entries(value).map(([name, member]) => `${name}: ${asText(member)}`).join(", ");
    }
    return String(value === null ? "" : value);
}

/** @param {Json} job */
function timeline(job) {
    const end = job.finished ? [{time: job.finished, event: job.outcome || job.state}] : [];
    const events = [{time: job.created, event: "submitted"}, ...job.timeline, ...end];
    /** @param {Json} entry */
    function item(entry) {
        const seconds = (Date.parse(entry.time) - Date.parse(job.created)) / 1000;
        const offset = h("span", {class: "mono faint", title: entry.time}, `+${seconds.toFixed(3)} s `);
        return h("li", {}, offset, entry.event);
    }
    return h("ol", {class: "timeline"}, events.map(item));
}

/** @param {Json} job */
const jobFacts = (job) => facts([
    ["Card", job.card ? link(`cards/${job.card}`, mono(job.card)) : job.broadcast_group],
    ["Campaign", job.campaign && link(`campaigns/${job.campaign}`, job.campaign)],
    ["Bearer", job.bearer],
    ["Created", time(job.created)],
]);

/** @param {Json} step */
function stepRow(step) {
    const result = asText(step.value === null ? step.data : step.value);
    const remarks = [step.explanation, step.warning].filter(Boolean).join(" ");
    return [step.step, badge(step.state), h("span", {class: "wrap"}, result || remarks)];
}

/** @param {{job: Json, packets: Json[]}} data */
function jobView({job, packets}) {
    const shownWithPackets = packets.flatMap((packet) => packet.findings).map((finding) => finding.code);
    /** @param {Json} finding */
    const isNews = (finding) => !shownWithPackets.includes(finding.code) && finding.code !== "no-answer";
    const steps = table(["Step", "State", "Result"], job.steps.map(stepRow), "No step has a result yet.");
    return [
        heading(`Job ${job.id}`, badge(job.outcome || job.state)),
        job.detail && notice(job.outcome || "note", job.detail),
        ...findings(job.findings.filter(isNews)),
        h("div",
          {class: "columns"},
          h("div", {}, section("Job", jobFacts(job)), section("Steps", steps)),
          section("Timeline", timeline(job))),
        ...packets.map(packetView),
    ];
}

/** @param {string} id */
export function jobPage(id) {
    async function load() {
        const job = await get(`/jobs/${id}`);
        return {job, packets: (await get(`/jobs/${id}/packets`)).packets};
    }
    return live(load, jobView, ({job}) => job.outcome === "done");
}
