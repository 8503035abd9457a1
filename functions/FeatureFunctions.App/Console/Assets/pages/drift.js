import { get } from "../api.js";
import { shareChart } from "../ui/charts.js";
import { badge, card, h, muted, remember, table } from "../ui/dom.js";
import { count, counted, percent, value } from "../ui/format.js";
import { field, form, input, periodInput, select } from "../ui/forms.js";
import { notice, region } from "../ui/states.js";

export const title = "Drift";
export const purpose = "Have the features moved? Compare two periods, or a model's training rows with its traffic.";

export function render({ services }, choices) {
  const baseline = periodInput(choices.get("baseline"));
  const current = periodInput(choices.get("current"));
  const outcome = region();
  const threshold = input({ value: choices.get("threshold") ?? "0.2", inputMode: "decimal" });
  const options = services.map(({ name }) => h("option", { value: name, selected: name === choices.get("service") }, `Inputs of ${name}`));
  const subject = h("select", { onchange: hint }, h("option", { value: "" }, "Features of all views"), options);

  function hint() {
    baseline.placeholder = subject.value ? "Training rows" : "All before";
    current.placeholder = subject.value ? "Recent traffic" : "The last 7 days";
  }

  function run() {
    const query = { service: subject.value, baseline: baseline.value.trim(), current: current.value.trim(), threshold: threshold.value.trim() };
    remember("drift", query);
    return outcome.show(async () => report(await get("drift", query)), "Comparing…");
  }

  hint();
  return [
    card(null,
      form("Compare", run, field("Of", subject), field("Baseline", baseline), field("Current", current), field("Threshold", threshold)),
      muted("A period is a month (2024-01), a day (2024-01-15) or a range (2024-01-01..2024-01-15). The measure is the population stability index (PSI).")),
    outcome,
  ];
}

function verdict(feature) {
  if (feature.psi == null) return badge("info", "Too few rows");
  return feature.drifted ? badge("bad", "Drifted") : badge("good", "Stable");
}

function report({ baseline, current, threshold, features }) {
  const worstFirst = features.toSorted((a, b) => (b.psi ?? -1) - (a.psi ?? -1));
  const drifted = features.filter((one) => one.drifted).length;
  const judged = features.filter((one) => one.psi != null).length;
  const change = (heading, text) => [heading, (one) => `${text(one.baseline)} → ${text(one.current)}`, "number"];
  function quantile(heading, name) {
    const [, cell] = change(heading, (side) => (side.quantiles ? value(side.quantiles[name]) : "–"));
    return [heading, (one) => (one.baseline.quantiles || one.current.quantiles) && cell(one), "number"];
  }

  const plot = h("div", {});
  const choice = select(worstFirst.map((one) => one.feature), null, draw);
  function draw() {
    plot.replaceChildren(shareChart(`Baseline and current shares of ${choice.value}`, worstFirst[choice.selectedIndex].bins, { Baseline: "baseline", Current: "current" }));
  }
  draw();

  const headline = `${count(drifted)} of ${counted(judged, "feature")} above ${threshold}`;
  const periods = new Set(features.map((one) => one.current_period).filter(Boolean));
  return [
    notice(drifted > 0 ? "bad" : "good", headline, `From ${baseline} to ${current}.`),
    card("Baseline → current", table("Drift", worstFirst,
      ["Feature", (one) => [one.feature, periods.size > 1 && one.current_period && muted(one.current_period)]],
      ["Verdict", verdict],
      ["PSI", (one) => one.psi?.toFixed(3) ?? "–", "number"],
      change("Rows", (side) => count(side.rows)),
      change("Null", (side) => percent(side.null_share)),
      quantile("Median", "p50"),
      quantile("95th percentile", "p95"))),
    card("Where the rows lie", h("div", { className: "controls" }, field("Feature", choice)), plot),
  ];
}
