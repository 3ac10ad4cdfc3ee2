// A packet's octets beside its fields, each lighting up the other.

import {badge, h, section} from "./dom.js";
import {findings} from "./parts.js";

/** @typedef {import("./api.js").Json} Json */

/** @param {Json} packet As the API decodes it. */
export function packetView(packet) {
    /** @type {{row: HTMLElement, offset: number, length: number}[]} */
    const placed = [];
    /**
     * A field comes before its children, so the last that fits is the innermost.
     * @param {number} index
     */
    const fieldAt = (index) => placed.filter(({offset, length}) => index >= offset && index < offset + length).pop();
    /** @type {(octet: string, index: number) => HTMLElement} */
    const octetView = (octet, index) =>
        h("span", {title: `offset ${index}`, mouseenter: () => light(fieldAt(index))}, octet);
    /** @type {HTMLElement[]} */
    const octets = (packet.octets.match(/../g) || []).map(octetView);

    /** @param {typeof placed[0]} [field] */
    function light(field) {
        view.querySelectorAll(".lit").forEach((each) => each.classList.remove("lit"));
        for (const each of field ? [field.row, ...octets.slice(field.offset, field.offset + field.length)] : []) {
            each.classList.add("lit");
        }
    }

    /** @type {(field: Json) => HTMLElement} */
    function branch({name, value, meaning, offset, length, children}) {
        const shortened = value.length > 48 && offset !== null ? `${value.slice(0, 46)}…` : value;
        const row =
            h("div", {}, h("b", {}, name), value && h("code", {}, shortened), h("span", {class: "faint"}, meaning));
        if (offset !== null) {
            const field = {row, offset, length};
            placed.push(field);
            row.tabIndex = 0;
            row.addEventListener("mouseenter", () => light(field));
            row.addEventListener("focus", () => light(field));
        }
        return h("li", {}, row, children.length > 0 && h("ul", {}, children.map(branch)));
    }

    /** @type {HTMLElement} */
    const view = h("div",
                   {class: "packet", mouseleave: () => light()},
                   h("div", {class: "bytes mono", "aria-label": "Octets"}, octets),
                   h("ul", {class: "tree"}, packet.fields.map(branch)));
    const kind = packet.kind === "command" ? "Command" : packet.kind === "response" ? "PoR" : "Not a packet";
    const check = packet.kind !== "unknown" && packet.check !== "none" && badge(packet.check);
    const title = h("h2", {class: "row"}, `${kind}: ${packet.summary}`, check);
    return section("", title, findings(packet.findings), view);
}
