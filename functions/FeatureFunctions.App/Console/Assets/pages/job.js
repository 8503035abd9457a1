import { get, request, route } from "../api.js";
import { card, code, facts, h, link, muted, table } from "../ui/dom.js";
import { count, time } from "../ui/format.js";
import { jobStatus, jobTitle } from "../ui/job-parts.js";
import { live, notice, polled, region } from "../ui/states.js";

export const title = "Job";
export const purpose = "What it did, and the rows that it set aside.";
export const under = "jobs";

export const render = (_, choices) => [
  h("p", {}, link("jobs", {}, "All jobs")),
  polled(() => get(route`jobs/${choices.get("id")}`), describe, (job) => (job.has_ended ? null : 500)),
];

const describe = (job) => [
  card(jobTitle(job),
    h("div", { role: "status" }, jobStatus(job)),
    job.error && notice("bad", "The job failed", job.error),
    job.warning && notice("warn", "A view is behind", job.warning),
    job.notice && notice("warn", "Rows may count twice", job.notice),
    facts({
      Rows: count(job.rows),
      Accepted: count(job.accepted),
      Rejected: count(job.rejected),
      "In the future": count(job.future),
      Repeats: count(job.repeats),
      Replaced: count(job.replaced),
      Withdrawn: count(job.withdrawn),
      Erased: count(job.erased),
      Restored: count(job.restored),
      Streamed: count(job.streamed),
      "History version": job.history_version,
    }),
    facts({ Arrived: time(job.arrival), Ended: time(job.finished), Output: code(job.output), Batch: job.batch && link("job", { id: job.batch }, job.batch), Id: code(job.id) })),
  job.has_ended && job.rejected > 0 && card("Rejected rows", live(() => rejected(job))),
];

async function rejected(job) {
  const rows = await get(route`jobs/${job.id}/rejected/first`);
  const outcome = region();
  return [
    rows.length < job.rejected && muted(`The first ${count(rows.length)} of ${count(job.rejected)}.`),
    table("Rejected rows", rows, ["Place", (row) => `Line\u00a0${row.line}`], ["Column", (row) => row.column], ["Reason", (row) => row.reason, "prose"], ["Row", (row) => code(row.row), "prose"]),
    h("div", { className: "actions" }, h("button", { type: "button", onclick: () => outcome.show(() => download(job), "Downloading…") }, "Download all as CSV")),
    outcome,
  ];
}

// A plain link could not carry the key.
async function download(job) {
  const answer = await request("GET", route`jobs/${job.id}/rejected`);
  const href = URL.createObjectURL(await answer.blob());
  h("a", { href, download: `${job.id}-rejected.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return null;
}
