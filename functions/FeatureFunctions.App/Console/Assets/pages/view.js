import { get, route } from "../api.js";
import { list, servicesOf, to, typed } from "../ui/definition-parts.js";
import { card, code, facts, h, link, muted, table } from "../ui/dom.js";
import { count, percent, time, value } from "../ui/format.js";
import { empty, live } from "../ui/states.js";

export const title = "View";
export const purpose = "How its features are computed, and what they hold.";
export const under = "definitions";

const longestCell = 40;
const short = (text) => (text.length > longestCell ? `${text.slice(0, longestCell - 1)}…` : text);

export function render({ views, services }, choices) {
  const view = views.find((one) => one.name === choices.get("name"));
  if (!view) return empty("There is no such view", link("definitions", {}, "Search the catalog"), ".");
  const summary = get(route`views/${view.name}/summary`);
  const named = ({ name }) => link("features", { view: view.name, feature: name }, name === choices.get("feature") ? h("strong", {}, name) : name);
  return [
    card(view.name, view.description && muted(view.description),
      facts({
        Source: to("source", view.source),
        Entity: view.entity || "None: all events count together",
        Keys: typed(view.keys),
        Window: view.window ?? "None: the last row",
        "Time to live": view.ttl,
        Where: code(view.where),
        Online: view.online ? "Yes" : "No",
        Feeds: list(servicesOf(view, services).map((service) => to("service", service.name))),
      }),
      table("Features", view.features,
        ["Feature", named],
        ["Type", (one) => one.type],
        ["Computed as", (one) => [code(one.formula), one.description && muted(one.description)], "prose"])),
    live(async () => contents(view, await summary, named)),
  ];
}

function contents(view, { columns, rows, features }, named) {
  if (rows.length === 0) return card(null, empty("The feature table has no rows yet", link("jobs", {}, "Upload a file"), " to fill it."));
  const quantile = (heading, name) => [heading, ({ summary }) => (summary.quantiles ? value(summary.quantiles[name]) : "–"), "number"];
  const commonest = ({ commonest: most }) => (most ? `${short(most.label)} (${percent(most.share)})` : "–");
  const hasLists = view.features.some((one) => one.type.startsWith("list"));

  function cell(row, i) {
    // A key is shown as it is, since 13851 is a name and no quantity.
    if (i < view.keys.length) return String(row[i]);
    if (i === view.keys.length) return time(row[i]) ?? "–";
    return short(value(row[i]));
  }

  return [
    card("Statistics",
      muted(`Over all ${count(features[0].summary.rows)} rows of the feature table. Percentiles are of a sample.`, hasLists && " A list counts as its length."),
      table("Statistics", features,
        ["Feature", named],
        ["Null", ({ summary }) => percent(summary.null_share), "number"],
        quantile("Least", "min"), quantile("5%", "p05"), quantile("Median", "p50"), quantile("95%", "p95"), quantile("Greatest", "max"),
        ...(features.some((one) => one.commonest) ? [["Commonest", commonest]] : []))),
    card("Newest rows", table("Newest rows", rows, ...columns.map((name, i) => [name, (row) => cell(row, i)]))),
  ];
}
