import { badge, h, link, muted, table } from "./dom.js";
import { ago, count, words } from "./format.js";

const tones = { queued: "info", running: "info", succeeded: "good", failed: "bad", superseded: "warn" };

export const jobTitle = (job) => `${words(job.kind)} ${job.path ?? job.subject}`;

const timeLeft = (seconds) => (seconds < 120 ? `${seconds} s` : `${Math.floor(seconds / 60)} min`);

export const jobStatus = (job) => [
  badge(job.warning ? "warn" : tones[job.status], words(job.status === "running" && job.step ? job.step : job.status)),
  !job.has_ended && h("progress", { value: job.progress, ariaLabel: `Progress of ${jobTitle(job)}` }),
  job.seconds_left != null && muted(`${count(job.keys_done)} of ${count(job.keys)} keys, about ${timeLeft(job.seconds_left)} left`),
];

export const jobTable = (jobs) =>
  table("Jobs", jobs,
    ["Job", (job) => link("job", { id: job.id }, jobTitle(job)), "prose"],
    ["Status", jobStatus],
    ["Rows", (job) => count(job.rows + job.streamed), "number"],
    ["Rejected", (job) => count(job.rejected), "number"],
    ["Replaced", (job) => count(job.replaced), "number"],
    ["Withdrawn", (job) => count(job.withdrawn), "number"],
    ["Arrived", (job) => ago(job.arrival), "number"]);
