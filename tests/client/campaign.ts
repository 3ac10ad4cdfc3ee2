// Imports cards and runs a campaign. All that it knows of the API comes from api.d.ts, which openapi-typescript makes.
import createClient from "openapi-fetch";
import type {components, paths} from "./api.js";

type Schemas = components["schemas"];

/** The body of a successful reply. */
async function must<T>(call: Promise<{data?: T; error?: Schemas["Error"]}>): Promise<T> {
    const {data, error} = await call;
    if (data === undefined) {
        throw new Error(error?.error.message);
    }
    return data;
}

export async function runCampaign(server: string, token: string, keyFile: string) {
    const api = createClient<paths>({baseUrl: `${server}/api/v1`, headers: {Authorization: `Bearer ${token}`}});

    const report = await must(api.POST("/imports", {
        params: {query: {algorithm: "aes", group: "test"}},
        headers: {"Content-Type": "application/octet-stream"},
        body: keyFile,
        bodySerializer: (file) => file,
    }));

    const request: Schemas["NewCampaign"] = {
        group: "test",
        script: {steps: [{update: "EF_SPN", value: "Typed"}, {read: "EF_SPN"}]},
        halt_percent: 50,
    };
    const preview = await must(api.POST("/previews", {body: request}));
    let campaign = await must(api.POST("/campaigns", {params: {header: {"Idempotency-Key": "rename"}}, body: request}));
    const path = {id: campaign.id};
    while (campaign.state === "running") {
        campaign = await must(api.GET("/campaigns/{id}", {params: {path, query: {wait: 60}}}));
    }

    const read: unknown[] = [];
    for (let after: number | null = 0; after !== null;) {
        const page: Schemas["JobPage"] = await must(api.GET("/jobs", {params: {query: {campaign: path.id, after, limit: 1}}}));
        read.push(...page.jobs.map((job) => job.steps[1].value));
        after = page.next;
    }

    const csv = await must(api.GET("/campaigns/{id}/results.csv", {params: {path}, parseAs: "text"}));
    const {error} = await api.POST("/campaigns/{id}/pause", {params: {path}});
    return {
        imported: report.added,
        previewed: preview.cards,
        state: campaign.state,
        done: campaign.jobs.done,
        read,
        rows: csv.trim().split("\n").length - 1,
        pause: error?.error.code,
    };
}
