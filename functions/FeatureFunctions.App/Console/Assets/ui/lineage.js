import { placeOf } from "./definition-parts.js";
import { address, h } from "./dom.js";
import { counted } from "./format.js";

const svg = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
const viewsOf = (service) => [...new Set(service.features.map((feature) => feature.view))];

/** Sources, views and services in three lanes. Each box also says in words what feeds it, which is all that a narrow screen shows. */
export function lineage({ sources, views, services }) {
  const boxes = new Map();
  function lane(title, kind, all, describe) {
    const items = all.map((one) => {
      const href = address(...placeOf(kind, one.name));
      const box = h("a", { className: "node", href }, h("strong", {}, one.name), h("span", {}, describe(one)));
      boxes.set(`${kind} ${one.name}`, box);
      return h("li", {}, box);
    });
    return h("div", { className: "lane" }, h("h3", {}, title), h("ul", {}, items));
  }
  const edges = [
    ...views.map((view) => [`source ${view.source}`, `view ${view.name}`]),
    ...services.flatMap((service) => viewsOf(service).map((view) => [`view ${view}`, `service ${service.name}`])),
  ];
  const lines = svg("svg");
  lines.ariaHidden = "true";
  const graph = h("div", { className: "lineage" },
    lines,
    lane("Sources", "source", sources, (source) => counted(source.columns.length, "column")),
    lane("Views", "view", views, (view) => `${counted(view.features.length, "feature")} from ${view.source}`),
    lane("Services", "service", services, (service) => `${counted(service.inputs.length, "input")}, using ${viewsOf(service).join(", ") || "no view"}`));

  new ResizeObserver(() => {
    const origin = graph.getBoundingClientRect();
    lines.replaceChildren(...edges.map((edge) => {
      const [from, to] = edge.map((name) => boxes.get(name).getBoundingClientRect());
      const [y1, y2] = [from, to].map((box) => box.top + box.height / 2 - origin.top);
      const x1 = from.right - origin.left;
      const x2 = to.left - origin.left;
      const path = svg("path");
      path.setAttribute("d", `M${x1} ${y1}C${(x1 + x2) / 2} ${y1} ${(x1 + x2) / 2} ${y2} ${x2} ${y2}m-6 -4l6 4l-6 4`);
      return path;
    }));
  }).observe(graph);
  return graph;
}
