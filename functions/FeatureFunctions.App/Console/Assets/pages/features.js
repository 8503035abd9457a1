import { get, route } from "../api.js";
import { shareChart, timeChart } from "../ui/charts.js";
import { card, code, facts, h, link, muted, remember } from "../ui/dom.js";
import { count, percent, value } from "../ui/format.js";
import { chosen, field, form, input, longField, names, periodInput, select } from "../ui/forms.js";
import { empty, region } from "../ui/states.js";

export const title = "Features";
export const purpose = "A feature over time for one key, and its distribution over all keys.";

export function render({ sources, views }, choices) {
  if (views.length === 0) return empty("No views are defined", "Add one to features.yaml and run ", code("featurefn apply"), ".");
  const first = chosen(views, choices.get("view") ?? views.find((view) => view.online)?.name);
  const controls = region();
  const series = region();
  const distribution = region();
  const viewChoice = select(names(views), first.name, () => open(chosen(views, viewChoice.value), new URLSearchParams()));
  const featureChoice = select([]);
  const period = periodInput(choices.get("period"), "All, or 2024-01");
  const keyFields = h("div", { className: "contents" });
  const ask = form("Show", show, field("View", viewChoice), longField("Feature", featureChoice), keyFields, field("Period", period));
  featureChoice.onchange = show;

  async function open(view, wanted) {
    featureChoice.replaceChildren(...select(names(view.features), wanted.get("feature")).children);
    featureChoice.value = chosen(view.features, wanted.get("feature")).name;
    keyFields.replaceChildren();
    await controls.show(async () => {
      const recent = await get(route`views/${view.name}/keys`);
      if (viewChoice.value !== view.name) return null;
      const start = wanted.has("key") ? wanted.getAll("key") : recent[0] ?? [];
      keyFields.replaceChildren(...view.keys.map((key, i) => keyField(key, i, start, recent)));
      show();
      return null;
    }, null);
  }

  function show() {
    const view = chosen(views, viewChoice.value);
    const feature = chosen(view.features, featureChoice.value);
    const key = [...keyFields.querySelectorAll("input")].map((box) => box.value);
    const query = { feature: feature.name, period: period.value.trim() };
    if (ask.isConnected) remember("features", { view: view.name, ...query, key });
    series.show(() => (chosen(sources, view.source).event_time ? overTime(view, feature, key, query) : empty("A timeless table", "Its source has no event time, so each key has one value at every instant.")));
    distribution.show(() => spread(view, feature, query));
  }

  open(first, choices);
  return [card(null, ask, controls), card("Over time", series), card("Distribution", distribution)];
}

/** The box for part i of a key, which suggests that part of the recent keys. */
function keyField(key, i, start, recent) {
  const box = input({ value: start[i] ?? "" });
  box.setAttribute("list", `keys-${i}`);
  const suggested = new Set(recent.map((parts) => parts[i]));
  const options = [...suggested].map((part) => h("option", { value: part }));
  return h("div", { className: "contents" }, field(key.name, box), h("datalist", { id: `keys-${i}` }, options));
}

async function overTime(view, feature, key, query) {
  if (key.includes("")) return empty("Enter a key", "Its box suggests those of the newest events, once there are some.");
  const points = await get(route`views/${view.name}/series`, { ...query, key });
  const label = `${feature.name} for ${key.join(", ")}`;
  if (points.length === 0) return empty(`History has no events for ${key.join(", ")}`, "Try another key or period. Streamed events show here once they are materialized.");
  return [
    muted(label, ", as ", code(feature.formula), view.window && ` (${view.window})`, feature.description && `. ${feature.description}`),
    timeChart(label, points, ["long", "double"].includes(feature.type)),
  ];
}

async function spread(view, feature, query) {
  const { summary, bins } = await get(route`views/${view.name}/distribution`, query);
  if (summary.rows === 0) return empty("The feature table has no rows here", "Try another period, or ", link("jobs", {}, "upload a file"), ".");
  const { min, p05, p50, p95, max } = summary.quantiles ?? {};
  const quantiles = Object.entries({ Least: min, "5th percentile": p05, Median: p50, "95th percentile": p95, Greatest: max }).map(([name, number]) => [name, number == null ? null : value(number)]);
  return [
    facts({ Rows: count(summary.rows), Null: percent(summary.null_share), ...Object.fromEntries(quantiles) }),
    shareChart(`Distribution of ${feature.name}`, bins, { Rows: "share" }),
  ];
}
