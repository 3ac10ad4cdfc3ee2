import {call} from "../api.js";
import {action, empty, field, fill, h, heading, input, notice, section, textArea} from "../dom.js";
import {packetView} from "../packet.js";

const exampleCommand = "02700000270D00010000B0000100000000000000A4000C026F4600D6000008014578616D706C6500B0000011";
const examplePor = "027100000E0AB0000100000000000000026A82";

/** @param {import("../api.js").Json} problem */
const problemNotice = (problem) => notice("error", `Line ${problem.line}: ${problem.message}`);

export async function decoderPage() {
    const text = textArea("text", 5);
    text.required = true;
    const card = input("card");
    const kic = input("kic", {type: "password"});
    const kid = input("kid", {type: "password"});
    const outlet = h("div");
    async function decode() {
        const given = [card, kic, kid].filter((each) => each.value);
        const keys = Object.fromEntries(given.map((each) => [each.name, each.value.trim()]));
        const {packets, problems} = await call("POST", "/decode", {text: text.value, ...keys});
        fill(outlet,
             problems.map(problemNotice),
             packets.length ? packets.map(packetView) : empty("No secured packet was found in this text."));
    }
    function tryExample() {
        text.value = `${exampleCommand}\n${examplePor}`;
        return decode();
    }
    const textField =
        field("Hex or an APDU log", text, "Any layer from an SMPP PDU down to a packet. Put a PoR after its command.");
    const keyFields = h("div",
                        {class: "fields"},
                        field("Use the keys of card", card, "An ICCID"),
                        field("Or this KIc key", kic),
                        field("And this KID key", kid));
    const buttons = h("div",
                      {class: "row"},
                      action("Decode", outlet, decode, {type: "submit", class: "primary"}),
                      action("Try an example", outlet, tryExample));
    return [heading("Decoder"), h("form", {}, section("", textField, keyFields, buttons)), outlet];
}
