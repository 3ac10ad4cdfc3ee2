import {call, get, maySend, query, request, session} from "../api.js";
import {
    action,
    badge,
    buttonLink,
    confirmed,
    counted,
    empty,
    facts,
    h,
    heading,
    link,
    notice,
    number,
    section,
    time
} from "../dom.js";
import {
    awaitingApproval,
    campaignName,
    campaignTable,
    ended,
    findings,
    legend,
    live,
    loadAwaitingApproval,
    paged,
    progressBar,
    smsRate
} from "../parts.js";
import {describe} from "../preview.js";

/** @typedef {import("../api.js").Json} Json */

export async function campaignsPage() {
    return [
        heading("Campaigns", maySend() && buttonLink("send", "New campaign", true)),
        await live(loadAwaitingApproval, awaitingApproval),
        section("", paged("/campaigns", {}, (page) => campaignTable(page.campaigns)))
    ];
}

/** @type {(campaign: Json, outlet: Element) => import("../dom.js").Item[]} */
function controls({id, state, jobs}, outlet) {
    /** @param {string} verb */
    const post = (verb) => call("POST", `/campaigns/${id}/${verb}`);
    async function cancel() {
        const warning = "The cards that have not started will get nothing, " +
            "and packets that wait at the SMSC are withdrawn. This cannot be undone.";
        if (await confirmed("Cancel this campaign?", [warning], "Cancel the campaign")) {
            await post("cancel");
        }
    }
    async function retry() {
        const cards = counted(jobs.undelivered + jobs.refused, "card");
        const warning = "A new campaign goes on with the same packet for the undelivered, " +
            "and starts the script again for the refused.";
        if (await confirmed(`Retry ${cards}?`, [warning], `Retry ${cards}`)) {
            location.hash = `#/campaigns/${(await post("retry")).id}`;
        }
    }
    async function download() {
        const address = URL.createObjectURL(await (await request("GET", `/campaigns/${id}/results.csv`)).blob());
        h("a", {href: address, download: `campaign-${id}.csv`}).click();
        setTimeout(() => URL.revokeObjectURL(address), 60000);
    }
    const isOpen = maySend() && state !== "finished" && state !== "cancelled";
    const isStopped = state === "paused" || state === "halted";
    return [
        isOpen && isStopped && action("Resume", outlet, () => post("resume"), {class: "primary"}),
        isOpen && !isStopped && state !== "awaiting-approval" && action("Pause", outlet, () => post("pause")),
        isOpen && action("Cancel", outlet, cancel),
        maySend() && !isOpen && jobs.undelivered + jobs.refused > 0 && action("Retry failed", outlet, retry),
        action("Export CSV", outlet, download)
    ];
}

/** @type {(campaign: Json, group: Json) => HTMLElement} */
function failureGroup(campaign, group) {
    const filter = query({campaign: campaign.id, outcome: group.outcome, cause: group.cause});
    /** @param {Json} finding */
    const addsToOutcome = (finding) => !["refused", "script-failed", "no-answer"].includes(finding.code);
    const summary = h("div",
                      {class: "row"},
                      badge(group.outcome),
                      h("b", {}, group.cause),
                      link(`jobs${filter}`, counted(group.cards, "card")),
                      h("span", {class: "faint"}, "such as ", link(`jobs/${group.example}`, `job ${group.example}`)));
    const advice = findings(group.findings.filter(addsToOutcome));
    return h("article", {}, summary, h("p", {class: "faint"}, group.detail), advice);
}

/** @param {Json} campaign */
const costAndForecast = (campaign) => facts([
    ["Waiting for their phone", number(campaign.waiting_for_phone)],
    ["SMS spent", number(campaign.sms)],
    ["Link", !campaign.finished && smsRate(campaign)],
    ["Last SMS, about", campaign.estimated_last_sms && time(campaign.estimated_last_sms)],
    ["End, about", campaign.estimated_end && time(campaign.estimated_end)]
]);

/** @param {number} seconds */
function period(seconds) {
    if (seconds < 120) {
        return `${seconds} s`;
    }
    return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${number(Math.round(seconds / 3600))} h`;
}

/** @param {Json} campaign */
const schedule = (campaign) => facts([
    ["Created", time(campaign.created)],
    ["Asked by", campaign.approval?.asked_by],
    [
        "Approved by",
        campaign.approval?.approved && [campaign.approval.approved_by, ", ", time(campaign.approval.approved)]
    ],
    ["Start", campaign.start && time(campaign.start)],
    ["Expires", campaign.expires && time(campaign.expires)],
    ["Ended", campaign.finished && time(campaign.finished)],
    ["Daily window", campaign.window],
    ["Rate", campaign.rate && `${counted(campaign.rate, "card")} a second`],
    ["Trial", campaign.trial && counted(campaign.trial, "card")],
    ["Retries", campaign.retries && `${campaign.retries}, ${period(campaign.retry_after)} apart`],
    ["Validity", campaign.validity && period(campaign.validity)],
    ["Priority", campaign.priority],
    ["Halts", campaign.halt_percent < 100 && `when more than ${campaign.halt_percent}% fail`],
    ["Bearer", campaign.bearer],
    ["Jobs", link(`jobs?campaign=${campaign.id}`, "Show all")]
]);

/** @type {(campaign: Json, script: Json | null, outlet: HTMLElement) => HTMLElement} */
function approvalSection({id, cards, approval, reason}, script, outlet) {
    const why = `${approval.asked_by} asks for approval, since ${approval.reason}. Nothing is sent until then.`;
    const notices = [notice("note", why), reason && notice("error", reason)];
    if (!script) {
        return section("Approval", notices);
    }
    /** @type {string[]} */
    const warnings = script.preview?.warnings || [];
    const verb = script.preview?.example.startsWith("group:") ? "Broadcast" : `Send to ${counted(cards, "card")}`;
    async function approve() {
        if (await confirmed("Approve this campaign?", [reason, ...warnings].filter(Boolean), verb)) {
            await call("POST", `/campaigns/${id}/approve`);
        }
    }
    const decision = approval.asked_by_id === session.me?.id
        ? h("small", {}, "You made this campaign, so another token must approve it.")
        : action("Approve", outlet, approve, {class: "primary"});
    return section(
        "Approval",
        notices,
        h("pre", {class: "mono", tabindex: 0, "aria-label": "Script"}, script.request),
        script.preview ? describe(script.preview) : notice("failure", "The script suits none of its first cards."),
        warnings.map((text) => notice("failure", text)),
        h("p", {}, decision));
}

/**
 * @type {(data: {campaign: Json, failures: Json[], script: Json | null}, outlet: HTMLElement) =>
 *     import("../dom.js").Item[]}
 */
function campaignView({campaign, failures, script}, outlet) {
    const waits = campaign.state === "awaiting-approval";
    const progress = `${number(ended(campaign.jobs) + campaign.jobs.cancelled)} of ${counted(campaign.cards, "card")}`;
    const groups = failures.map((group) => failureGroup(campaign, group));
    return [
        heading(campaignName(campaign), badge(campaign.state), controls(campaign, outlet)),
        outlet,
        waits && approvalSection(campaign, script, outlet),
        !waits && campaign.reason &&
            notice("error", `It has halted: ${campaign.reason} Look at the failures before you resume.`),
        section(`${progress} ended`, progressBar(campaign, true), legend(campaign.jobs), costAndForecast(campaign)),
        section("Failures by cause", groups.length ? groups : empty("No card has failed.")),
        section("Schedule", schedule(campaign)),
    ];
}

/** @param {string} id */
export function campaignPage(id) {
    const outlet = h("div");
    /** @type {Json | null} */
    let script = null;
    async function load() {
        const [campaign, {failures}] = await Promise.all([get(`/campaigns/${id}`), get(`/campaigns/${id}/failures`)]);
        if (!script && campaign.state === "awaiting-approval" && maySend()) {
            script = await get(`/campaigns/${id}/script`);
        }
        return {campaign, failures, script};
    }
    return live(load, (data) => campaignView(data, outlet));
}
