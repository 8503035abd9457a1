import { get } from "./api.js";
import { forgetKey } from "./key.js";
import { h } from "./ui/dom.js";
import { live } from "./ui/states.js";
import * as overview from "./pages/overview.js";
import * as definitions from "./pages/definitions.js";
import * as view from "./pages/view.js";
import * as features from "./pages/features.js";
import * as jobs from "./pages/jobs.js";
import * as job from "./pages/job.js";
import * as deadLetters from "./pages/dead-letters.js";
import * as models from "./pages/models.js";
import * as predict from "./pages/predict.js";
import * as verify from "./pages/verify.js";
import * as drift from "./pages/drift.js";

const pages = new Map(Object.entries({ overview, definitions, view, features, jobs, job, "dead-letters": deadLetters, models, predict, verify, drift }));
const main = document.querySelector("main");
const nav = document.querySelector("nav");

// The address is #/page?choices, so every view can be bookmarked.
function show() {
  const [, path, query] = /^#?\/?([^?]*)\??(.*)$/.exec(location.hash);
  const name = pages.has(path) ? path : "overview";
  const page = pages.get(name);
  document.title = `${page.title} · FeatureFunctions`;
  for (const link of nav.children) link.ariaCurrent = link.hash === `#/${page.under ?? name}` ? "page" : null;

  const body = live(async () => {
    const catalog = await get("definitions");
    document.querySelector("#project").textContent = catalog.project;
    return page.render(catalog, new URLSearchParams(query));
  });
  main.replaceChildren(h("header", {}, h("h1", { tabIndex: -1 }, page.title), h("p", { className: "muted" }, page.purpose)), body);
}

nav.append(...[...pages].filter(([, page]) => !page.under).map(([name, page]) => h("a", { href: `#/${name}` }, page.title)));
document.querySelector(".skip").addEventListener("click", (event) => {
  event.preventDefault();
  main.focus();
});
document.querySelector("#forget-key").addEventListener("click", () => {
  forgetKey();
  show();
});
addEventListener("hashchange", () => {
  show();
  main.querySelector("h1").focus();
});
show();
