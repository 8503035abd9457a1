import { list, to, typed } from "../ui/definition-parts.js";
import { card, code, facts, h, link, muted, pair, remember, table } from "../ui/dom.js";
import { counted, percent, time } from "../ui/format.js";
import { input, longField } from "../ui/forms.js";
import { empty } from "../ui/states.js";
import * as viewPage from "./view.js";

export const title = "Catalog";
export const purpose = "The features, sources and services of features.yaml, as it was last applied.";

const mostShown = 25;

export function render(catalog, choices) {
  if (choices.has("view")) return viewPage.render(catalog, new URLSearchParams({ name: choices.get("view") }));
  if (!choices.has("source") && !choices.has("service")) return index(catalog, choices.get("q") ?? "");
  const cards = (kind, all, describe) => all
    .filter((one) => choices.get(kind) === one.name)
    .map((one) => card([h("span", { className: "muted" }, `${kind} `), one.name], one.description && muted(one.description), describe(one, catalog)));
  return [h("p", {}, link("definitions", {}, "Back to the catalog")), cards("source", catalog.sources, source), cards("service", catalog.services, service)];
}

function index(catalog, query) {
  const features = catalog.views.flatMap((view) => view.features.map((feature) => ({ ...feature, view })));
  const results = h("div", { className: "stack" });
  const box = input({ type: "search", value: query, placeholder: "A name, a formula or a word of a description" });
  const show = () => results.replaceChildren(...found(features, box.value));
  box.oninput = () => {
    remember("definitions", { q: box.value });
    show();
  };
  show();
  const names = (kind, all, describe) => table(`${kind}s`, all, ["Name", (one) => to(kind, one.name)], ["About", (one) => one.description ?? describe(one), "prose"]);
  return [
    card("Features", h("div", { className: "controls", role: "search" }, longField("Search", box)), results),
    pair(
      card("Sources", names("source", catalog.sources, (one) => counted(one.columns.length, "column"))),
      card("Services", names("service", catalog.services, (one) => counted(one.inputs.length, "input")))),
    card(null, facts({ Project: catalog.project, Revision: catalog.revision, Applied: time(catalog.applied_at) })),
  ];
}

// Every word must be somewhere. Features that have them all in their own name come first.
function found(features, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const hasAll = (...texts) => words.every((word) => texts.join(" ").toLowerCase().includes(word));
  const matches = features
    .filter(({ name, formula, description, view }) => hasAll(name, formula, description, view.name, view.description, view.entity, view.source))
    .sort((a, b) => hasAll(b.name) - hasAll(a.name));
  if (matches.length === 0) return [empty("No feature matches", words.length > 0 ? "Try fewer or shorter words." : "Add a view to features.yaml.")];
  const rest = matches.length > mostShown ? `, of which ${mostShown} are shown. Search to find the others` : "";
  return [
    h("p", { className: "muted", role: "status" }, `${counted(matches.length, "feature")}${rest}.`),
    table("Features", matches.slice(0, mostShown),
      ["Feature", (one) => link("view", { name: one.view.name, feature: one.name }, one.name)],
      ["View", (one) => one.view.name],
      ["Type", (one) => one.type],
      ["About", (one) => one.description ?? code(one.formula), "prose"]),
  ];
}

const values = (heading, rows) =>
  table(`${heading}s`, rows,
    [heading, (one) => one.name],
    ["Type", (one) => one.type],
    ...(rows.some((one) => one.formula) ? [["Computed as", (one) => code(one.formula), "prose"]] : []),
    ...(rows.some((one) => one.description) ? [["Description", (one) => one.description, "prose"]] : []));

const source = (one, { views }) => [
  facts({
    "Event time": code(one.event_time) ?? "None: a timeless table",
    "Event id": list(one.event_id.map(code)),
    Feeds: list(views.filter((each) => each.source === one.name).map((each) => to("view", each.name))),
  }),
  values("Column", one.columns),
];

function service(one) {
  function origin(name) {
    const feature = one.features.find((each) => each.name === name);
    if (feature) return [to("view", feature.view), `: ${feature.feature}`];
    const derived = one.derived.find((each) => each.name === name);
    return code(derived?.formula) ?? "The request";
  }
  const all = [...new Set([...one.inputs, ...[...one.request, ...one.features, ...one.derived].map((each) => each.name)])];
  return [
    facts({
      Keys: typed(one.keys),
      Model: one.protocol ? `An outside endpoint (${one.protocol})` : link("models", { service: one.name }, "Built in"),
      "Trained on": one.training && [to("source", one.training.source), one.training.where && [" where ", code(one.training.where)]],
      Label: code(one.training?.label),
      "Share logged": percent(one.log),
    }),
    table("Values", all, ["Value", (name) => name], ["Comes from", origin, "prose"], ["Model input", (name) => one.inputs.indexOf(name) + 1 || "–", "number"]),
  ];
}
