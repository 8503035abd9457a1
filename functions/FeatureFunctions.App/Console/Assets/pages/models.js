import { get, route } from "../api.js";
import { rocChart } from "../ui/charts.js";
import { badge, card, code, facts, h, link, muted, pair, table } from "../ui/dom.js";
import { ago, count, percent, time, value } from "../ui/format.js";
import { empty, live } from "../ui/states.js";

export const title = "Models";
export const purpose = "How each model did on the rows after its split, which it had not seen.";

export function render({ services }, choices) {
  if (services.length === 0) return empty("No services are defined", "A model belongs to a service. Add one to features.yaml.");
  const shown = services.filter((service) => service.name === choices.get("service"));
  return [
    shown.length > 0 && services.length > 1 && h("p", {}, link("models", {}, "Show all services")),
    (shown.length > 0 ? shown : services).map((service) => live(() => ofService(service, Number(choices.get("version"))))),
  ];
}

async function ofService(service, wanted) {
  const { current, versions } = await get(route`models/${service.name}`);
  if (versions.length === 0) {
    return card(service.name, service.protocol
      ? empty("An outside endpoint answers", "Its measures are kept wherever it was trained.")
      : empty("No model yet", "Upload some data, then run ", code(`featurefn train ${service.name} `), "."));
  }
  const model = versions.find((one) => one.version === (wanted || current)) ?? versions[0];
  const { classification, regression, ...training } = model.training ?? {};
  return [
    card(`${service.name}, version ${model.version}`,
      model.training
        ? facts({
          AUC: classification?.auc.toFixed(4),
          RMSE: regression && value(regression.rmse),
          MAE: regression && value(regression.mae),
          "R²": regression?.r2?.toFixed(4),
          Trainer: model.trainer,
          "Training rows": count(training.train_rows),
          "Test rows": count(training.test_rows),
          Split: time(training.split),
        })
        : muted("This model was imported, so it has not been measured here.")),
    classification && pair(
      card("ROC curve", rocChart(`ROC curve of ${service.name}, version ${model.version}`, classification.roc)),
      card("Confusion matrix", confusion(classification.confusion_matrix))),
    training.importance && card("Which inputs matter", importance(training.importance, classification ? "AUC lost" : "RMSE gained")),
    card("Versions", table(`Versions of ${service.name}`, versions,
      ["Version", (one) => [link("models", { service: service.name, version: one.version }, `Version ${one.version}`), " ", one.version === current && badge("good", "In use")]],
      ["Trainer", (one) => one.trainer],
      ["Made", (one) => ago(one.created_at)],
      ["Measure", measure, "number"])),
  ];
}

function measure({ training }) {
  if (training?.classification) return `AUC ${training.classification.auc.toFixed(4)}`;
  return training?.regression ? `RMSE ${value(training.regression.rmse)}` : "–";
}

function importance(inputs, heading) {
  const greatest = Math.max(inputs[0].loss, Number.MIN_VALUE);
  return [
    muted("How much worse the model does on the test rows when one input is shuffled among them. Inputs that say the same can hide each other."),
    table("Importance of the inputs", inputs,
      ["Input", (one) => one.input],
      [heading, (one) => value(Number(one.loss.toPrecision(3))), "number"],
      ["Against the greatest", (one) => h("progress", { value: Math.max(0, one.loss / greatest), ariaLabel: one.input }), "prose"]),
  ];
}

function confusion({ threshold, true_positives: tp, false_positives: fp, false_negatives: fn, true_negatives: tn }) {
  const cell = (tone, number, name) => h("td", { className: tone }, h("strong", {}, count(number)), name);
  const heading = (scope, text) => h("th", { scope }, text);
  const share = (part, whole) => percent(whole > 0 ? part / whole : null);
  return [
    h("table", { className: "matrix" },
      h("thead", {}, h("tr", {}, h("td", {}), heading("col", "Predicted true"), heading("col", "Predicted false"))),
      h("tbody", {},
        h("tr", {}, heading("row", "Was true"), cell("good", tp, "true positives"), cell("bad", fn, "false negatives")),
        h("tr", {}, heading("row", "Was false"), cell("bad", fp, "false positives"), cell("good", tn, "true negatives")))),
    facts({ Threshold: value(threshold), Precision: share(tp, tp + fp), Recall: share(tp, tp + fn), Accuracy: share(tp + tn, tp + fp + fn + tn) }),
  ];
}
