import { get, startJobs } from "../api.js";
import { badge, card, code, h, link, muted, table } from "../ui/dom.js";
import { count, counted, percent, time, words } from "../ui/format.js";
import { field, form, input } from "../ui/forms.js";
import { empty, notice, region } from "../ui/states.js";

export const title = "Verify";
export const purpose = "Does serving give what training would? The online store and logged predictions, held against history.";

const tones = { fault: "bad", unsure: "warn", repaired: "warn", late: "info" };
const sum = (checks, name) => checks.reduce((total, check) => total + check[name], 0);
const nameOf = (check) => `${check.view}:${check.feature}`;
const place = (check) => (check.service ? `Log of ${check.service}` : "Online store");
const units = [[86400, "days"], [3600, "h"], [60, "min"]];

function delay(seconds) {
  if (seconds === null) return "–";
  const [length, unit] = units.find(([length]) => seconds >= 2 * length) ?? [1, "s"];
  return `${count(Math.round(seconds / length))} ${unit}`;
}

function matchTone(check) {
  if (check.faults > 0) return "bad";
  return check.match_rate === 1 ? "good" : "info";
}

export function render() {
  const since = input({ value: "7d", title: "Such as 30m, 4h or 7d" });
  const outcome = region();
  const run = () => outcome.show(async () => report(await get("verify", { since: since.value.trim() })), "Comparing…");
  return [
    card(null,
      form("Verify", run, field("Predictions of the last", since)),
      muted("This compares about 2,000 keys of each view and the newest 20,000 predictions of each service. ", code("featurefn verify"), " compares every key.")),
    outcome,
  ];
}

function report({ features, logs, tables, lateness }) {
  const [compared, late, unsure, faults] = ["compared", "late", "unsure", "faults"].map((name) => sum(features, name));
  const faultyTables = tables.filter((one) => one.problem).map((one) =>
    notice("bad", one.view ? `A fault in the feature table of ${one.view}` : `A fault in the history of ${one.source}`, [one.problem, " Run ", code("featurefn verify --repair"), "."]));
  if (compared === 0) return [faultyTables, empty("Nothing to compare yet", link("jobs", {}, "Upload a file"), " for an online view, or make a prediction.")];
  const examples = features.flatMap((check) => check.examples.map((example) => ({ check, ...example })));
  const number = (heading, name) => [heading, (check) => count(check[name]), "number"];
  return [
    faultyTables,
    faults === 0
      ? notice("good", `No fault in ${counted(compared, "value")}`, late > 0 && `${count(late)} differed because of events that only one side had at the time.`)
      : [notice("bad", `${counted(faults, "fault")} in ${counted(compared, "value")}`, "No late event explains these differences."), repairing()],
    unsure > 0 && notice("warn", `${counted(unsure, "difference")} could be shown neither late nor wrong`, "For the online store, materialize and verify again."),
    logs.map((log) => log.dropped > 0 && notice("warn", `The log of ${log.service} dropped ${counted(log.dropped, "prediction")}`)),
    card("Match rates", table("Match rates", features,
      ["Feature", nameOf],
      ["Match", (check) => badge(matchTone(check), percent(check.match_rate))],
      ["In", place],
      number("Compared", "compared"), number("Late", "late"), number("Repaired", "repaired"), number("Unsure", "unsure"), number("Faults", "faults"))),
    lateness.length > 0 && card("Lateness",
      muted("The share of values that differ between an ordinary training set and one made with ", code("--as-known"), ", and how long after their own time events became known."),
      table("Lateness", lateness,
        ["Feature", nameOf],
        ["Changed", (one) => percent(one.changed), "number"],
        ["Median delay", (one) => delay(one.median_seconds), "number"],
        ["99th percentile", (one) => delay(one.p99_seconds), "number"])),
    examples.length > 0 && card("Examples", table("Examples", examples,
      ["Verdict", (one) => badge(tones[one.verdict], words(one.verdict))],
      ["Feature", (one) => [nameOf(one.check), muted(place(one.check))]],
      ["Key", (one) => one.key],
      ["At", (one) => time(one.at)],
      ["Served", (one) => one.problem ?? one.served ?? "null"],
      ["History", (one) => one.history ?? "null"])),
  ];
}

function repairing() {
  const outcome = region();
  async function start() {
    await startJobs("refill");
    return notice("info", "Rebuilding", ["Verify again when ", link("jobs", {}, "the jobs"), " have ended. If faults remain, run ", code("featurefn verify --repair"), "."]);
  }
  return [h("div", { className: "actions" }, h("button", { type: "button", onclick: () => outcome.show(start, "Starting…") }, "Rebuild the online items")), outcome];
}
