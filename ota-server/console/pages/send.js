import {call, get, maySend} from "../api.js";
import {action, confirmed, counted, field, fill, h, heading, input, notice, section, select} from "../dom.js";
import {describe} from "../preview.js";

import {makeTasks} from "./tasks.js";

/** @typedef {import("../api.js").Json} Json */

/**
 * @typedef {object} Target
 * @property {HTMLElement[]} form
 * @property {() => string} card Gives the ICCID of the one chosen card, or throws.
 * @property {() => boolean} isOne
 * @property {() => Promise<Json>} read
 */

/** @type {(groups: Json[], parameters: URLSearchParams) => Target} */
function targetFields(groups, parameters) {
    const choices = [
        ["card", "One card"],
        ...groups.map((each) => [`group ${each.name}`, `Group ${each.name} (${counted(each.cards, "card")})`]),
        ["list", "A list, with values for each card"],
        ["all", "All cards"]
    ];
    const kind = select("target", choices, parameters.has("group") ? `group ${parameters.get("group")}` : "card");
    const iccid = input("card", {value: parameters.get("card") || "", required: true, inputmode: "numeric"});
    const list = input("list", {type: "file", required: true});
    const detail = h("div");
    const listHelp = "A CSV with an ICCID column. Its other columns fill each ${column}.";
    function show() {
        const chosen = kind.value;
        fill(detail, chosen === "card" && field("ICCID", iccid), chosen === "list" && field("List", list, listHelp));
    }
    kind.addEventListener("change", show);
    show();
    const isOne = () => kind.value === "card";
    function card() {
        if (!isOne() || !iccid.value) {
            throw new Error("Choose one card first.");
        }
        return iccid.value.trim();
    }
    async function read() {
        if (isOne()) {
            return {cards: [card()]};
        }
        if (kind.value === "list") {
            return {list: (await call("POST", "/lists", (list.files || [])[0])).id};
        }
        return kind.value === "all" ? {all: true} : {group: kind.value.slice(6)};
    }
    return {form: [field("Send to", kind), detail], card, isOne, read};
}

/** @type {(fields: [string, string, Record<string, any>, string?][]) => {form: HTMLElement, read: () => Json}} */
function optionFields(fields) {
    const inputs = fields.map(([name, , attributes]) => input(name, attributes));
    /** @param {HTMLInputElement} each */
    const valueOf = (each) => (each.type === "datetime-local" ? new Date(each.value).toISOString() : each.value);
    const read = () =>
        Object.fromEntries(inputs.filter((each) => each.value).map((each) => [each.name, valueOf(each)]));
    const labelled = fields.map(([, label, , help], index) => field(label, inputs[index], help));
    return {form: h("div", {class: "fields"}, labelled), read};
}

/** @type {import("../main.js").Page} */
export async function sendPage(_, parameters) {
    if (!maySend()) {
        return [
            heading("New job or campaign"),
            notice("note", "A viewer cannot send. Ask an admin for an operator's token.")
        ];
    }
    const [{groups}, {bearers}] = await Promise.all([get("/groups"), get("/status")]);
    const target = targetFields(groups, parameters);
    const tasks = makeTasks(target.card);
    const task = select("task", tasks.map(({title}, index) => [String(index), title]));
    const taskForm = h("div");
    const count = {type: "number", min: 0};
    const schedule = optionFields([
        ["name", "Name", {}],
        ["trial", "Trial cards", {...count, value: 5}, "They go first; a failure halts."],
        ["rate", "Cards a second", count],
        ["retries", "Retries", count, "Hourly, for phones that stayed off."],
        ["priority", "Priority", {...count, max: 9}, "0 to 9; a higher one goes first."],
        ["halt_percent", "Halt above, in %", {...count, max: 100, value: 10}],
        ["window", "Daily window, UTC", {placeholder: "22:00-06:00"}],
        ["start", "Start", {type: "datetime-local"}],
        ["expires", "Expires", {type: "datetime-local"}]
    ]);
    const delivery = optionFields([
        ["timeout", "Seconds for a PoR", {...count, placeholder: "60"}],
        ["resends", "Resends", {...count, placeholder: "2"}],
        ["application", "Application", {}],
    ]);
    const validityHelp = "How long the SMSC keeps a packet for a phone that is off; 0 for not at all.";
    const storing = optionFields([["validity", "Validity", {value: "1d"}, validityHelp]]);
    const security =
        optionFields([["key_set", "Key set", {type: "number", min: 1, max: 15}, "If the cards have several."]]);
    const unicast = bearers.filter((/** @type {Json} */ each) => each.type === "smpp" || each.type === "pcsc");
    const bearer = select("bearer", unicast.map((/** @type {Json} */ each) => [each.name]));
    const route = select("route", [
        ["", "As the profile says"],
        ["report", "In the delivery report"],
        ["submit", "As an SMS"],
    ]);
    const isSms = () => bearers.some((/** @type {Json} */ each) => each.name === bearer.value && each.type === "smpp");
    const scheduleSection = section("Campaign", schedule.form);
    const outlet = h("div");
    let shownTask = "";
    function refresh() {
        if (shownTask !== task.value) {
            shownTask = task.value;
            fill(taskForm, tasks[Number(task.value)].form);
        }
        storing.form.hidden = !isSms();
        scheduleSection.hidden = target.isOne();
        fill(outlet);
    }

    async function preview() {
        const chosen = tasks[Number(task.value)];
        const job = {
            script: await chosen.script(),
            bearer: bearer.value,
            ...delivery.read(),
            ...(isSms() ? storing.read() : {}),
            security: {...security.read(), por_route: route.value || undefined}
        };
        const cards = await target.read();
        const shown = await call("POST", "/previews", {...job, ...cards});
        // A second click, or a second try after a lost reply, must not send twice.
        const once = {"idempotency-key": crypto.getRandomValues(new Uint32Array(4)).join("-")};
        const verb = `${shown.needs_approval ? "Ask to send" : "Send"} to ${counted(shown.cards, "card")}`;
        const waits = shown.needs_approval &&
            notice("note", `It will wait until another token approves it, since ${shown.needs_approval}.`);
        const problem = h("div");
        async function send() {
            if (shown.warnings.length === 0 || (await confirmed("This cannot be undone", shown.warnings, verb))) {
                const path = target.isOne() ? "jobs" : "campaigns";
                const body =
                    target.isOne() ? {card: target.card()} : {name: chosen.title, ...schedule.read(), ...cards};
                const {id} = await call("POST", `/${path}`, {...job, ...body}, once);
                location.hash = `#/${path}/${id}`;
            }
        }
        const button = action(verb, problem, send, {class: "primary"});
        fill(outlet, section("Preview", describe(shown), waits, h("p", {}, button), problem));
        outlet.scrollIntoView({block: "nearest"});
    }
    refresh();
    const details = h("details",
                      {},
                      h("summary", {}, "Delivery and security"),
                      h("div", {class: "fields"}, field("Bearer", bearer), field("PoR", route)),
                      security.form,
                      delivery.form);
    const columns = h("div",
                      {class: "columns"},
                      h("div", {}, section("What", field("Task", task), taskForm)),
                      h("div", {}, section("To whom", target.form, storing.form, details)));
    const submit =
        h("p", {}, action("Preview", outlet, preview, {type: "submit"}), h("small", {}, " Nothing is sent yet."));
    return [heading("New job or campaign"), h("form", {input: refresh}, columns, scheduleSection, submit), outlet];
}
