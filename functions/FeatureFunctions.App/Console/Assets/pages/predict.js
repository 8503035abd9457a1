import { read, request, route } from "../api.js";
import { badge, card, h, muted, remember, table } from "../ui/dom.js";
import { value } from "../ui/format.js";
import { chosen, field, form, input, longField, names, select } from "../ui/forms.js";
import { empty, region } from "../ui/states.js";

export const title = "Predict";
export const purpose = "Ask a service as an application would. An empty value is null.";

const statuses = { PRESENT: ["good", "Present"], NOT_FOUND: ["warn", "Key not found"], OUTSIDE_MAX_AGE: ["warn", "Nothing in the window"] };

export function render({ services }, choices) {
  if (services.length === 0) return empty("No services are defined", "Add one to features.yaml to predict with it.");
  const body = h("div", { className: "stack" });
  const choice = select(names(services), chosen(services, choices.get("service")).name, () => {
    remember("predict", { service: choice.value });
    open();
  });
  const outcome = region();
  function open() {
    body.replaceChildren(asking(chosen(services, choice.value), outcome));
    outcome.show(() => null, null);
  }
  open();
  return [card(null, h("div", { className: "controls" }, field("Service", choice)), body), outcome];
}

function asking(service, outcome) {
  const boxes = [
    ...service.keys.map((key) => [key, input({ required: true, placeholder: `${key.type}, a key` })]),
    ...service.request.map((one) => [one, one.type === "bool" ? select(["false", "true", "null"]) : input({ placeholder: one.type })]),
  ];
  const at = input({ placeholder: "Now, or 2024-01-31T18:00Z" });
  async function send() {
    const body = `{${boxes.map(([one, box]) => `${JSON.stringify(one.name)}:${json(one.type, box.value)}`).join(",")}}`;
    const answer = await request("POST", route`predict/${service.name}`, { query: { at: at.value.trim() }, body });
    return answered(service, await read(answer), answer.headers.get("Model-Version"));
  }
  return form("Predict", () => outcome.show(send, "Predicting…"), boxes.map(([one, box]) => field(one.name, box)), longField("Instant", at));
}

// Numbers go as they were typed, so that a long keeps its digits. Anything else goes as text, for the app to judge.
function json(type, typed) {
  const text = type === "string" ? typed : typed.trim();
  if (text === "") return "null";
  if (type.startsWith("list<")) return isJson(text) ? text : JSON.stringify(text);
  const number = text.replace(/^\+/, "").replace(/^(-?)0*(?=[\d.])/, "$1").replace(/^(-?)\./, (_, sign) => `${sign}0.`);
  if (["long", "double"].includes(type) && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(number)) return number;
  return type === "bool" && ["true", "false", "null"].includes(text) ? text : JSON.stringify(text);
}

function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function answered(service, answer, version) {
  const status = new Map(Object.entries(answer.statuses));
  function origin(name) {
    if (status.has(name)) return badge(...statuses[status.get(name)]);
    return names(service.request).includes(name) ? "From the request" : "Derived";
  }
  return card("Prediction",
    h("div", { role: "status" }, h("p", { className: "figure" }, value(answer.prediction)), muted(version ? `From model ${version}.` : "From the outside endpoint.")),
    table("Inputs", Object.entries(answer.inputs), ["Input", ([name]) => name], ["Value", ([, one]) => value(one)], ["Status", ([name]) => origin(name)]),
    [...status.values()].includes("OUTSIDE_MAX_AGE") && muted("The key has no event that recent. If the data is old, ask at the time of the newest event, which the overview shows."));
}
