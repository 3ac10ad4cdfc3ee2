// Builds elements. Text only ever becomes text nodes.

/** @typedef {Node | string | number | false | null | undefined} Item */
/** @typedef {Item | Item[]} Content */

/** @param {Content[]} content */
const nodes = (content) =>
    content.flat().flatMap((item) => (item || item === 0 ? [item instanceof Node ? item : String(item)] : []));

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Record<string, any>} attributes A function listens to the event of that name.
 * @param {Content[]} content
 */
export function h(tag, attributes = {}, ...content) {
    const element = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === "function") {
            element.addEventListener(name, value);
        } else if (name === "style") {
            Object.assign(element.style, value);
        } else if (value !== false && value !== undefined) {
            element.setAttribute(name, value === true ? "" : value);
        }
    }
    element.append(...nodes(content));
    return element;
}

/** @type {(element: Element, ...content: Content[]) => void} */
export const fill = (element, ...content) => element.replaceChildren(...nodes(content));

/** @param {number} value */
export const number = (value) => value.toLocaleString("en");
/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
/** @param {string | null} iso */
export function time(iso) {
    if (!iso) {
        return "–";
    }
    const text = new Date(iso).toLocaleString(undefined, {dateStyle: "medium", timeStyle: "medium"});
    return h("time", {datetime: iso}, text);
}
/** @param {string} state */
export const badge = (state) => h("span", {class: `badge is-${state}`}, state);
/** @param {string | null} text */
export const mono = (text) => h("span", {class: "mono"}, text || "–");
/** @type {(route: string, ...content: Content[]) => HTMLElement} */
export const link = (route, ...content) => h("a", {href: `#/${route}`}, ...content);
/** @type {(route: string, text: string, primary?: boolean) => HTMLElement} */
export const buttonLink = (route, text, primary = false) =>
    h("a", {href: `#/${route}`, class: primary ? "button primary" : "button"}, text);
/** @type {(title: string, ...content: Content[]) => HTMLElement} */
export const section = (title, ...content) => h("section", {}, title && h("h2", {}, title), ...content);
/** @type {(title: Content, ...actions: Content[]) => HTMLElement} */
export const heading = (title, ...actions) =>
    h("div", {class: "heading"}, h("h1", {}, title), h("div", {class: "row"}, ...actions));
/** @type {(...content: Content[]) => HTMLElement} */
export const empty = (...content) => h("p", {class: "empty"}, ...content);
/** @type {(tone: string, ...content: Content[]) => HTMLElement} */
export const notice = (tone, ...content) =>
    h("p", {class: `notice is-${tone}`, role: tone === "error" ? "alert" : undefined}, ...content);
/** @param {unknown} error */
export const failure = (error) => notice("error", error instanceof Error ? error.message : String(error));

/** @param {[string, Content][]} pairs Those with no value are left out. */
export const facts = (pairs) =>
    h("dl", {}, pairs.flatMap(([name, value]) => (value ? [h("dt", {}, name), h("dd", {}, value)] : [])));

/** @type {(titles: string[], rows: Content[][], ifEmpty?: Content) => HTMLElement} */
export function table(titles, rows, ifEmpty = "None.") {
    const head = h("thead", {}, h("tr", {}, titles.map((title) => h("th", {scope: "col"}, title))));
    const body = h("tbody", {}, rows.map((cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell)))));
    return rows.length ? h("div", {class: "scroll"}, h("table", {}, head, body)) : empty(ifEmpty);
}

/** @type {(label: string, control: HTMLElement, help?: string) => HTMLElement} */
export const field = (label, control, help) =>
    h("label", {}, h("span", {}, label), control, help && h("small", {}, help));
/** @type {(name: string, attributes?: Record<string, any>) => HTMLInputElement} */
export const input = (name, attributes = {}) =>
    h("input", {name, autocomplete: "off", spellcheck: "false", ...attributes});
/**
 * The attributes that make an element hand a dropped file to `chooser`, as if it had been chosen there.
 * @param {HTMLInputElement} chooser
 */
export function dropInto(chooser) {
    /** @param {DragEvent} event */
    function dragover(event) {
        if (event.dataTransfer?.types.includes("Files")) {
            event.preventDefault();
        }
    }
    /** @param {DragEvent} event */
    function drop(event) {
        const file = event.dataTransfer?.files[0];
        if (file) {
            event.preventDefault();
            const first = new DataTransfer();
            first.items.add(file);
            chooser.files = first.files;
            chooser.dispatchEvent(new Event("input", {bubbles: true}));
        }
    }
    return {dragover, drop};
}
/** @type {(name: string, rows: number, text?: string) => HTMLTextAreaElement} */
export const textArea = (name, rows, text) =>
    h("textarea", {name, rows, class: "mono-area", spellcheck: "false"}, text);
/**
 * @param {string} name
 * @param {string[][]} options
 * @param {string} [chosen]
 */
export function select(name, options, chosen) {
    const items = options.map(([value, text]) => h("option", {value, selected: value === chosen}, text || value));
    return h("select", {name}, items);
}

/**
 * A button that is disabled while its work runs, and shows what that throws in `outlet`.
 * @param {string} text
 * @param {Element} outlet
 * @param {() => Promise<unknown>} work
 * @param {Record<string, any>} attributes
 */
export function action(text, outlet, work, attributes = {}) {
    const button = h("button", {type: "button", ...attributes}, text);
    button.addEventListener("click", async (event) => {
        event.preventDefault();
        if (button.type === "submit" && button.form && !button.form.reportValidity()) {
            return;
        }
        const waiting = h("p", {class: "faint", role: "status"}, "Working…");
        button.disabled = true;
        fill(outlet, waiting);
        await work().then(() => waiting.remove(), (error) => fill(outlet, failure(error)));
        button.disabled = false;
    });
    return button;
}

/** @type {(title: string, warnings: string[], verb: string) => Promise<boolean>} */
export function confirmed(title, warnings, verb) {
    return new Promise((resolve) => {
        const notices = warnings.map((text) => notice("failure", text));
        const buttons = h("div",
                          {class: "row"},
                          h("button", {click: () => dialog.close()}, "Go back"),
                          h("button", {class: "primary", click: () => dialog.close("yes")}, verb));
        /** @type {HTMLDialogElement} */
        const dialog = h("dialog", {"aria-label": title}, h("h2", {}, title), notices, buttons);
        dialog.addEventListener("close", () => {
            dialog.remove();
            resolve(dialog.returnValue === "yes");
        });
        document.body.append(dialog);
        dialog.showModal();
    });
}
