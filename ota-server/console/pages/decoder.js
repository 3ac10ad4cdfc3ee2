import {call, headerValue, query} from "../api.js";
import {action, dropInto, empty, field, fill, h, heading, input, notice, section, textArea} from "../dom.js";
import {packetView} from "../packet.js";

const exampleCommand = "02700000270D00010000B0000100000000000000A4000C026F4600D6000008014578616D706C6500B0000011";
const examplePor = "027100000E0AB0000100000000000000026A82";

const maxFileSize = 64 * 1024 * 1024;

/** @param {import("../api.js").Json} problem */
const problemNotice = (problem) => notice("error", `Line ${problem.line}: ${problem.message}`);

export async function decoderPage() {
    const text = textArea("text", 5);
    const file = input("file", {type: "file"});
    // Whichever was given last is decoded.
    text.addEventListener("input", () => { file.value = ""; });
    file.addEventListener("input", () => { text.value = ""; });
    const card = input("card");
    const kic = input("kic", {type: "password"});
    const kid = input("kid", {type: "password"});
    const outlet = h("div");
    async function decode() {
        const body = file.files?.[0] || new Blob([text.value]);
        if (body.size === 0 || body.size > maxFileSize) {
            throw new Error(body.size ? "The file is larger than 64 MiB. Use 'ota decode', which takes any size."
                                      : "There is nothing to decode. Paste some hex or a log, or choose a file.");
        }
        const headers = {
            "content-type": "application/octet-stream",
            "x-kic-key": headerValue(kic.value.trim()),
            "x-kid-key": headerValue(kid.value.trim())
        };
        const {packets, problems, notes} =
            await call("POST", `/decode${query({card: card.value.trim()})}`, body, headers);
        fill(outlet,
             problems.map(problemNotice),
             notes.map((/** @type {string} */ each) => notice("note", each)),
             packets.length ? packets.map(packetView) : empty("No secured packet was found in this text."));
    }
    function tryExample() {
        file.value = "";
        text.value = `${exampleCommand}\n${examplePor}`;
        return decode();
    }
    const textField =
        field("Hex or an APDU log", text, "Any layer from an SMPP PDU down to a packet. Put a PoR after its command.");
    const forms = "a whole log, also compressed or in UTF-16, of up to 64 MiB when unpacked";
    const fileField = field("Or a file", file, `Choose it, or drop it here: ${forms}. Captures need 'ota decode'.`);
    const keyFields = h("div",
                        {class: "fields"},
                        field("Use the keys of card", card, "An ICCID"),
                        field("Or this KIc key", kic),
                        field("And this KID key", kid));
    const buttons = h("div",
                      {class: "row"},
                      action("Decode", outlet, decode, {type: "submit", class: "primary"}),
                      action("Try an example", outlet, tryExample));
    return [
        heading("Decoder"),
        h("form", dropInto(file), section("", textField, fileField, keyFields, buttons)),
        outlet
    ];
}
