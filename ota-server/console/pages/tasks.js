// The forms for common tasks. Each gives a script.

import {runNow} from "../api.js";
import {action, field, h, input, select, textArea} from "../dom.js";

/** @typedef {import("../api.js").Json} Json */
/** @typedef {{title: string, form: import("../dom.js").Content, script: () => Promise<Json | string>}} Task */

const usualFiles = [
    "EF_SPN",
    "EF_IMSI",
    "EF_ICCID",
    "EF_FPLMN",
    "EF_EHPLMN",
    "EF_OPLMNwAcT",
    "EF_PLMNwAcT",
    "EF_SMSP",
    "EF_UST",
    "EF_AD"
];

function fileFields() {
    const file = input("file", {list: "files", value: "EF_SPN", required: true});
    const record = input("record", {type: "number", min: 1, max: 254});
    const form = h("div",
                   {class: "fields"},
                   field("File", file, "A name, or a path such as 3F00/2FE2."),
                   field("Record", record, "If the file has records."),
                   h("datalist", {id: "files"}, usualFiles.map((value) => h("option", {value}))));
    /** @param {string} verb */
    const step = (verb) => ({[verb]: file.value.trim(), record: record.value || undefined});
    return {form, step};
}

/** @returns {Task} */
function readTask() {
    const {form, step} = fileFields();
    return {title: "Read a file", form, script: async () => ({steps: [step("read")]})};
}

/** @returns {Task} */
function updateTask() {
    const {form, step} = fileFields();
    const content = input("content", {required: true});
    const kind = select("kind", [
        ["text", "Text or digits"],
        ["networks", "Networks, as 262-01, 262-02"],
        ["centre", "SMSC number"],
        ["hex", "Hex"],
    ]);
    /** @type {Record<string, (text: string) => Json>} */
    const codings = {
        text: (value) => ({value}),
        networks: (text) => ({value: text.split(/[\s,]+/).filter(Boolean)}),
        centre: (text) => ({value: {service_centre: text}}),
        hex: (hex) => ({hex})
    };
    const contentFields = h("div",
                            {class: "fields"},
                            field("New content", content, "${column} takes a list's value."),
                            field("Written as", kind));
    return {
        title: "Update a file",
        form: [form, contentFields],
        script: async () => ({steps: [{...step("update"), ...codings[kind.value](content.value)}]})
    };
}

/** @type {(card: () => string) => Task} */
function roamingTask(card) {
    const file = select("list", [
        ["EF_OPLMNwAcT", "The operator's (EF_OPLMNwAcT)"],
        ["EF_PLMNwAcT", "The user's (EF_PLMNwAcT)"],
        ["EF_HPLMNwAcT", "Home networks (EF_HPLMNwAcT)"],
    ]);
    const networks = textArea("networks", 6);
    networks.placeholder = "262-01 5g 4g\n208-10";
    networks.required = true;
    const outlet = h("div");
    async function load() {
        const job = await runNow(card(), [{read: file.value}]);
        /** @type {Json[]} */
        const stored = job.steps[0].value;
        networks.value = stored.map((entry) => [entry.plmn, ...entry.access].join(" ")).join("\n");
    }
    async function script() {
        const lines = networks.value.split("\n").map((line) => line.trim()).filter(Boolean);
        const entries = lines.map((line) => line.split(/[\s,]+/));
        const value = entries.map(([plmn, ...access]) => (access.length ? {plmn, access} : plmn));
        return {steps: [{update: file.value, value}]};
    }
    const help = "One to a line, the most preferred first. Add 5g, 4g, 3g or 2g to limit one. " +
        "They replace the whole list.";
    const form = [
        field("List", file),
        field("Networks", networks, help),
        action("Read it from the card", outlet, load),
        outlet,
    ];
    return {title: "Edit the roaming list", form, script};
}

/** @returns {Task} */
function installTask() {
    const file = input("cap", {type: "file", required: true, accept: ".cap,.ijc"});
    const entries = input("menu-entries", {type: "number", min: 0, max: 100});
    const replace = select("replace", [["", "Fail"], ["true", "Delete it first"]]);
    async function script() {
        const octets = new Uint8Array(await (file.files || [])[0].arrayBuffer());
        const hex = Array.from(octets, (octet) => octet.toString(16).padStart(2, "0")).join("");
        const install = {
            install_cap: {hex},
            menu_entries: entries.value || undefined,
            replace: replace.value || undefined
        };
        return {steps: [install, {list: "applets"}]};
    }
    const form = [
        field("CAP file", file, "For other install parameters, write a script."),
        h("div", {class: "fields"}, field("Menu entries", entries), field("If it is on the card", replace))
    ];
    return {title: "Install a CAP file", form, script};
}

/** @returns {Task} */
function rotateTask() {
    const version = input("version", {type: "number", min: 1, max: 15, value: 1, required: true});
    const form =
        field("Key set to change", version, "Each card gets a random KIc and KID. Back the server up afterwards.");
    return {title: "Rotate keys", form, script: async () => ({steps: [{put_key: version.value, generate: true}]})};
}

/** @returns {Task} */
function scriptTask() {
    const text = textArea("script", 10, "steps:\n  - update: EF_SPN\n    value: Example Mobile\n  - read: EF_SPN\n");
    return {
        title: "Write a script",
        form: field("Script", text, "YAML, as for ota send."),
        script: async () => text.value
    };
}

/** @param {() => string} card Gives the ICCID of the one chosen card, or throws. */
export function makeTasks(card) {
    return [readTask(), updateTask(), roamingTask(card), installTask(), rotateTask(), scriptTask()];
}
