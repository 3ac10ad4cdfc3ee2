import {call, get, headerValue, maySend, query} from "../api.js";
import {
    action,
    buttonLink,
    counted,
    dropInto,
    field,
    fill,
    h,
    heading,
    input,
    mono,
    notice,
    number,
    section,
    select,
    table
} from "../dom.js";

/** @typedef {import("../api.js").Json} Json */

/** @param {Json} report */
const tally = (report) =>
    `${number(report.added)} new, ${number(report.updated)} changed and ${number(report.unchanged)} unchanged`;

const algorithms = [
    ["", "Choose…"],
    ["3des2", "3DES, two keys"],
    ["aes", "AES"],
    ["3des3", "3DES, three keys"],
    ["des", "Single DES"],
];

const transportCiphers = [
    ["", "As pySim does it"],
    ["aes-ecb", "AES, ECB"],
    ["aes-cbc", "AES, CBC"],
    ["3des-ecb", "3DES, ECB"],
    ["3des-cbc", "3DES, CBC"],
];

const usualEncodings = ["windows-1251", "windows-1252", "gbk", "big5", "shift_jis", "cp949"];

/**
 * The server words it as for the command line, and calls every upload "file".
 * @param {string} warning
 */
function warningNotice(warning) {
    const text = warning.replace(/^file:(\d+): /, "Line $1: ").replace(/^file: /, "The file: ");
    return notice("failure", text, text.includes(" --") && " On this page, such options are under More.");
}

/** @param {Json} report */
const warningsIn = (report) => report.warnings.map(warningNotice);

/** @param {Json} report */
function problemsIn(report) {
    const {problem_count: count, problems} = report;
    const summary = notice("error",
                           `${counted(count, "row")} cannot be imported, so none will be.`,
                           count > problems.length && ` These are the first ${problems.length}.`);
    const rows = problems.map((/** @type {Json} */ each) => [each.line, each.column, each.message]);
    return section("Rows to mend", warningsIn(report), summary, table(["Line", "Column", "Problem"], rows));
}

/** @param {Json[]} cards */
function sampleOf(cards) {
    /** @param {Json} keys */
    const checkValues = (keys) => h("div", {}, mono(`${keys.version}: ${keys.kic_kcv} ${keys.kid_kcv}`));
    const noNumbers = "These rows have no MSISDN. Until a file adds the numbers, no SMS can reach the cards.";
    /** @param {Json} card */
    const row = (card) => [mono(card.iccid), mono(card.msisdn), card.label, card.key_sets.map(checkValues)];
    return [
        cards.every((card) => !card.msisdn) && notice("failure", noNumbers),
        table(["ICCID", "Number", "Label", "Check values of KIc and KID"], cards.map(row))
    ];
}

export async function importPage() {
    if (!maySend()) {
        return [heading("Import cards"), notice("note", "A viewer cannot import.")];
    }
    const {profiles} = await get("/profiles");
    const file = input("file", {type: "file", required: true});
    const algorithm = select("algorithm", algorithms);
    const keySets = input("key-set-algorithms", {placeholder: "1=3des2, 3=aes"});
    const profileNames = profiles.map((/** @type {Json} */ each) => [each.name]);
    const profile = select("profile", [["", "As stored, or sim-usim"], ...profileNames]);
    const group = input("group", {placeholder: "batch-42"});
    const columns = input("columns", {placeholder: "KIC_A=KIC1, KID_A=KID1"});
    const transportKeys = input("transport-keys", {type: "password"});
    const cipher = select("transport-cipher", transportCiphers);
    const checkValue = input("check-value", {placeholder: "KIC1:8BAF47"});
    const encoding = input("encoding", {list: "encodings", placeholder: "UTF-8 or UTF-16"});
    const part = input("part");
    const zipPassword = input("zip-password", {type: "password"});
    const replace = select("replace-keys", [["", "Refuse the file"], ["true", "Take the file's keys"]]);
    const outlet = h("div");

    /** @param {boolean} dryRun */
    function upload(dryRun) {
        const parameters = {
            algorithm: [algorithm.value, keySets.value.replace(/\s/g, "")].filter(Boolean).join(),
            encoding: encoding.value.trim(),
            part: part.value,
            transport_cipher: cipher.value,
            check_value: checkValue.value.trim(),
            profile: profile.value,
            group: group.value.trim(),
            columns: columns.value,
            replace_keys: replace.value,
            dry_run: dryRun
        };
        const headers = {
            "x-transport-keys": headerValue(transportKeys.value),
            "x-zip-password": headerValue(zipPassword.value)
        };
        return call("POST", `/imports${query(parameters)}`, (file.files || [])[0], headers);
    }
    async function commit() {
        const report = await upload(false);
        const target = query({group: group.value.trim()});
        const nextSteps = h("p",
                            {class: "row"},
                            buttonLink(`send${target}`, "Start a campaign", true),
                            buttonLink(`cards${target}`, "Show the cards"));
        fill(outlet, section("Imported", notice("done", `${tally(report)}.`), warningsIn(report), nextSteps));
    }
    async function preview() {
        const report = await upload(true);
        if (report.problem_count) {
            fill(outlet, problemsIn(report));
            return;
        }
        const cards = counted(report.added + report.updated + report.unchanged, "card");
        const summary = h("p", {}, `${tally(report)}. Nothing has been imported yet.`);
        const button = action(`Import ${cards}`, outlet, commit, {class: "primary"});
        fill(outlet, section("Preview", warningsIn(report), summary, sampleOf(report.sample), h("p", {}, button)));
    }
    const usualFields = h("div",
                          {class: "fields"},
                          field("Algorithm", algorithm, "The file does not say; ask the vendor."),
                          field("Or for each key set", keySets, "Where they differ."),
                          field("Group", group, "A name to send campaigns to."),
                          field("Profile", profile, "Their TARs and security."));
    const transportFields = h("div",
                              {class: "fields"},
                              field("Transport key", transportKeys, "Hex, or COLUMN:HEX with commas between."),
                              field("Transport cipher", cipher, "How the keys are enciphered under it."),
                              field("Known check value", checkValue, "Of one key in clear, to prove both."));
    const formFields = h("div",
                         {class: "fields"},
                         field("Encoding", encoding, "If labels come out garbled."),
                         h("datalist", {id: "encodings"}, usualEncodings.map((value) => h("option", {value}))),
                         field("Sheet or ZIP member", part, "If several hold cards."),
                         field("ZIP password", zipPassword));
    const rareFields =
        h("div", {class: "fields"}, field("Rename columns", columns), field("If stored keys differ", replace));
    const forms = "CSV, .out or .xlsx as the vendor delivered it, also in gzip or ZIP. Choose it, or drop it here.";
    const fields = section("",
                           field("Key file", file, `${forms} Ki, OPc and PINs are not stored.`),
                           usualFields,
                           h("details", {}, h("summary", {}, "More"), transportFields, formFields, rareFields),
                           action("Preview", outlet, preview, {type: "submit"}));
    return [heading("Import cards"), h("form", {input: () => fill(outlet), ...dropInto(file)}, fields), outlet];
}
