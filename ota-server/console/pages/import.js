import {call, get, maySend, query} from "../api.js";
import {action, buttonLink, counted, field, fill, h, heading, input, mono, notice, number, section, select, table} from "../dom.js";

/** @typedef {import("../api.js").Json} Json */

/** @param {Json} report */
const tally = (report) => `${number(report.added)} new, ${number(report.updated)} changed and ${number(report.unchanged)} unchanged`;

/** @param {Json} report */
function problemsIn({problem_count: count, problems}) {
    return section("Rows to mend", notice("error", `${counted(count, "row")} cannot be imported, so none will be.`, count > problems.length && ` These are the first ${problems.length}.`),
        table(["Line", "Column", "Problem"], problems.map((/** @type {Json} */ each) => [each.line, each.column, each.message])));
}

/** @param {Json[]} cards */
function sampleOf(cards) {
    /** @param {Json} keys */
    const checkValues = (keys) => h("div", {}, mono(`${keys.version}: ${keys.kic_kcv} ${keys.kid_kcv}`));
    return [cards.every((card) => !card.msisdn) && notice("failure", "These rows have no MSISDN. Until a file adds the numbers, no SMS can reach the cards."),
        table(["ICCID", "Number", "Label", "Check values of KIc and KID"], cards.map((card) => [mono(card.iccid), mono(card.msisdn), card.label, card.key_sets.map(checkValues)]))];
}

export async function importPage() {
    if (!maySend()) {
        return [heading("Import cards"), notice("note", "A viewer cannot import.")];
    }
    const {profiles} = await get("/profiles");
    const file = input("file", {type: "file", required: true});
    const algorithm = select("algorithm", [["", "Choose…"], ["3des2", "3DES, two keys"], ["aes", "AES"], ["3des3", "3DES, three keys"], ["des", "Single DES"]]);
    const profile = select("profile", [["", "As stored, or sim-usim"], ...profiles.map((/** @type {Json} */ each) => [each.name])]);
    const group = input("group", {placeholder: "batch-42"});
    const columns = input("columns", {placeholder: "KIC_A=KIC1, KID_A=KID1"});
    const transportKeys = input("transport-keys", {type: "password"});
    const replace = select("replace-keys", [["", "Refuse the file"], ["true", "Take the file's keys"]]);
    const outlet = h("div");

    /** @param {boolean} dryRun */
    function upload(dryRun) {
        const parameters = {algorithm: algorithm.value, profile: profile.value, group: group.value.trim(), columns: columns.value, replace_keys: replace.value, dry_run: dryRun};
        return call("POST", `/imports${query(parameters)}`, (file.files || [])[0], {"x-transport-keys": transportKeys.value});
    }
    async function commit() {
        const report = await upload(false);
        const target = query({group: group.value.trim()});
        fill(outlet, section("Imported", notice("done", `${tally(report)}.`), h("p", {class: "row"}, buttonLink(`send${target}`, "Start a campaign", true), buttonLink(`cards${target}`, "Show the cards"))));
    }
    async function preview() {
        const report = await upload(true);
        fill(outlet, report.problem_count ? problemsIn(report) : section("Preview", h("p", {}, `${tally(report)}. Nothing has been imported yet.`), sampleOf(report.sample),
            h("p", {}, action(`Import ${counted(report.added + report.updated + report.unchanged, "card")}`, outlet, commit, {class: "primary"}))));
    }
    return [heading("Import cards"), h("form", {input: () => fill(outlet)}, section("",
        field("Key file", file, "CSV or .out, as the vendor delivered it. Ki, OPc and PINs are not stored."),
        h("div", {class: "fields"}, field("Algorithm", algorithm, "The file does not say; ask the vendor."), field("Group", group, "A name to send campaigns to."), field("Profile", profile, "Their TARs and security.")),
        h("details", {}, h("summary", {}, "More"), h("div", {class: "fields"}, field("Transport key", transportKeys, "Hex, or COLUMN:HEX with commas between."),
            field("Rename columns", columns), field("If stored keys differ", replace))),
        action("Preview", outlet, preview, {type: "submit"}))), outlet];
}
