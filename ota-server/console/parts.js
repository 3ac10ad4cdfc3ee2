// What several pages show.

import {get, query} from "./api.js";
import {badge, empty, failure, fill, h, link, mono, notice, number, section, table, time} from "./dom.js";

/** @typedef {import("./api.js").Json} Json */
/** @typedef {import("./dom.js").Content} Content */

export const outcomes = ["done", "script-failed", "refused", "undelivered", "unconfirmed"];
const states = [...outcomes, "cancelled", "running"];

/** @param {Json} jobs */
export const ended = (jobs) => outcomes.reduce((sum, name) => sum + (jobs[name] || 0), 0);

/** @type {(campaign: Json, tall?: boolean) => HTMLElement} */
export function progressBar({jobs, cards}, tall = false) {
    const attributes = {
        class: tall ? "bar tall" : "bar",
        role: "progressbar",
        "aria-label": "Cards ended",
        "aria-valuemax": cards,
        "aria-valuenow": ended(jobs) + jobs.cancelled,
    };
    /** @param {string} name */
    const share = (name) => h("span", {class: `is-${name}`, style: {width: `${(100 * jobs[name]) / cards}%`}});
    return h("div", attributes, states.map(share));
}

/** @param {Json} jobs */
export function legend(jobs) {
    /** @param {string} name */
    const entry = (name) => h("span", {}, h("i", {class: `is-${name}`}), `${number(jobs[name])} ${name}`);
    return h("div", {class: "legend"}, [...states, "queued"].filter((name) => jobs[name]).map(entry));
}

/** @param {Json} campaign */
export const campaignName = (campaign) => campaign.name || `Campaign ${campaign.id}`;

/** @param {Json} campaign */
function campaignRow(campaign) {
    return [
        link(`campaigns/${campaign.id}`, campaignName(campaign)),
        badge(campaign.state),
        progressBar(campaign),
        `${number(campaign.jobs.done)} of ${number(campaign.cards)}`,
        time(campaign.created),
    ];
}

/** @param {Json[]} campaigns */
export function campaignTable(campaigns) {
    const titles = ["Campaign", "State", "Progress", "Done", "Created"];
    return table(titles, campaigns.map(campaignRow), "No campaign has been started yet.");
}

export const loadAwaitingApproval = async () => (await get("/campaigns?awaiting_approval=true")).campaigns;

/** @param {Json[]} campaigns */
export function awaitingApproval(campaigns) {
    /** @param {Json} campaign */
    const row = (campaign) => [link(`campaigns/${campaign.id}`, campaignName(campaign)),
                               campaign.approval.asked_by,
                               campaign.approval.reason,
                               time(campaign.created),
    ];
    const titles = ["Campaign", "Asked by", "Because", "Created"];
    return campaigns.length > 0 && section("Waiting for approval", table(titles, campaigns.map(row)));
}

/** @param {Json} job */
function jobRow(job) {
    return [
        link(`jobs/${job.id}`, job.id),
        job.card ? link(`cards/${job.card}`, mono(job.card)) : job.broadcast_group,
        badge(job.outcome || job.state),
        job.steps.slice(0, 3).map((/** @type {Json} */ step) => step.step).join(", ") || "–",
        time(job.created),
    ];
}

/** @param {Json[]} jobs */
export const jobTable = (jobs) =>
    table(["Job", "Card", "Outcome", "What", "Created"], jobs.map(jobRow), "There is no such job yet.");

/** @param {Json[]} list */
export const findings = (list) =>
    list.map((finding) => notice(finding.severity, h("code", {}, finding.code), " ", finding.message));

/**
 * A list that the API gives in pages.
 * @param {string} path
 * @param {Json} parameters
 * @param {(page: Json) => Content} show
 */
export function paged(path, parameters, show) {
    const element = h("div", {}, empty("Loading…"));
    /** @param {string[]} starts Of this page and those before it. */
    async function load(starts) {
        try {
            const page = await get(path + query({limit: 25, ...parameters, after: starts[starts.length - 1]}));
            const hadFocus = element.contains(document.activeElement);
            const previous =
                h("button", {disabled: starts.length === 1, click: () => load(starts.slice(0, -1))}, "Previous");
            const next = h("button", {disabled: !page.next, click: () => load([...starts, page.next])}, "Next");
            const pager = h("p", {class: "row"}, previous, next, h("small", {}, `Page ${starts.length}`));
            fill(element, show(page), (page.next || starts.length > 1) && pager);
            if (hadFocus) {
                (page.next ? next : previous).focus();
            }
        } catch (error) {
            fill(element, failure(error));
        }
    }
    load([""]);
    return element;
}

/**
 * Content that follows the server while it is on the page. It is drawn again only when the data has changed.
 * @template T
 * @param {() => Promise<T>} load
 * @param {(data: T) => Content} show
 * @param {(data: T) => boolean} isFinal
 */
export async function live(load, show, isFinal = () => false) {
    const problem = h("div");
    const content = h("div");
    let shown = "";
    /** @param {T} data */
    function update(data) {
        fill(problem);
        if (shown !== JSON.stringify(data)) {
            shown = JSON.stringify(data);
            const controls = () => /** @type {HTMLElement[]} */ ([...content.querySelectorAll("a, button")]);
            const focused = controls().findIndex((each) => each === document.activeElement);
            fill(content, show(data));
            controls().filter((_, index) => index === focused).forEach((each) => each.focus());
        }
        return isFinal(data);
    }
    async function poll() {
        if (content.isConnected && !(await load().then(update, (error) => fill(problem, failure(error))))) {
            setTimeout(poll, 1000);
        }
    }
    if (!update(await load())) {
        setTimeout(poll, 1000);
    }
    return h("div", {}, problem, content);
}

/** @param {Json} use Of a link, or of a campaign's links. */
export function smsRate({sms_per_second, licence}) {
    const limit = licence ? ` of ${number(licence)}` : "";
    return `${number(sms_per_second)}${limit} SMS a second`;
}
