import { get } from "../api.js";
import { badge, card, code, link, muted, table } from "../ui/dom.js";
import { ago, count, counted, percent, time } from "../ui/format.js";
import { lineage } from "../ui/lineage.js";
import { empty, live, polled } from "../ui/states.js";

export const title = "Overview";
export const purpose = "Where each feature comes from, and how fresh it is.";

const oldAfter = 7 * 86_400_000;

export const render = (catalog) => [
  card("Lineage", catalog.description && muted(catalog.description), lineage(catalog)),
  card("Freshness", polled(() => get("views"), freshness, () => 15_000)),
  catalog.services.length > 0 && card("Predictions in the last 7 days", live(async () => traffic(await get("serving-log")))),
];

function state(view) {
  if (!view.is_current) return badge("warn", "Behind history");
  if (view.waiting_batches > 0) return badge("info", "Events waiting");
  if (view.rows === 0) return badge("warn", "No data");
  const isOld = view.newest_event && Date.now() - Date.parse(view.newest_event) > oldAfter;
  return isOld ? badge("warn", "No recent events") : badge("good", "Up to date");
}

const freshness = (views) => [
  views.length > 0 && table("Freshness", views,
    ["View", (view) => link("view", { name: view.view }, view.view)],
    ["State", state],
    ["Newest event", (view) => (view.newest_event ? [ago(view.newest_event), muted(time(view.newest_event))] : "–")],
    ["Computed", (view) => ago(view.updated)],
    ["Streamed, not in history", (view) => (view.waiting_batches > 0 ? [counted(view.waiting_batches, "batch", "batches"), ", the first ", ago(view.waiting_since)] : "–")],
    ["Rows", (view) => count(view.rows), "number"]),
  views.every((view) => view.rows + view.waiting_batches === 0) &&
    empty("No data yet", link("jobs", {}, "Upload a file"), ", or stream events with ", code("featurefn send"), "."),
];

const traffic = (logs) =>
  table("Serving log", logs,
    ["Service", (log) => link("predict", { service: log.service }, log.service)],
    ["Share logged", (log) => (log.share > 0 ? percent(log.share) : "Off")],
    ["Latest", (log) => ago(log.latest)],
    ["Logged", (log) => count(log.logged), "number"],
    ["Dropped", (log) => (log.dropped > 0 ? badge("warn", count(log.dropped)) : "0"), "number"]);
