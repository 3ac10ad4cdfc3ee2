// What a job or a campaign would send.

import {facts, h, link, mono, notice, number, table} from "./dom.js";
import {findings} from "./parts.js";

/** @typedef {import("./api.js").Json} Json */

/** @type {(packet: Json, index: number) => import("./dom.js").Content[][]} */
function commandRows(packet, index) {
    /** @type {Json[]} */
    const commands = packet.commands.length ? packet.commands : [{name: "Data", value: packet.data}];
    return commands.map(({name, meaning, value}) => {
        const shortened = value.length > 80 ? `${value.slice(0, 78)}…` : value;
        return [index + 1, name, meaning, h("code", {class: "wrap"}, shortened)];
    });
}

/** @param {Json} preview */
export function describe(preview) {
    const isBroadcast = preview.example.startsWith("group:");
    const more = preview.waits_for ? "at least " : "";
    const forEachCard = `${more}${number(preview.sms_per_card)} for each card`;
    const inAll = `${more}${number(preview.sms_per_card * preview.cards)} in all`;
    const summary = facts([
        ["Cards", isBroadcast ? "Any number, by cell broadcast" : number(preview.cards)],
        ["SMS", !isBroadcast && `${forEachCard}, ${inAll}`],
        ["TAR and SPI", mono(`${preview.tar} ${preview.spi}`)],
        ["Shown for", isBroadcast ? mono(preview.example) : link(`cards/${preview.example}`, mono(preview.example))],
    ]);
    return [
        summary,
        preview.waits_for && notice("note", `Further packets depend on each card's answer to "${preview.waits_for}".`),
        ...findings(preview.packets.flatMap((/** @type {Json} */ packet) => packet.findings).slice(0, 5)),
        table(["Packet", "Command", "Meaning", "APDU"], preview.packets.flatMap(commandRows)),
    ];
}
