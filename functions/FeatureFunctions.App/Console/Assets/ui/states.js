import { h, nodes } from "./dom.js";

export function notice(tone, title, ...body) {
  const parts = body.filter(Boolean).map((part) => (part instanceof HTMLButtonElement ? part : h("p", {}, part)));
  return h("div", { className: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" }, h("strong", {}, title), parts);
}

export const empty = (title, ...advice) => h("div", { className: "empty" }, h("strong", {}, title), h("p", {}, advice));

/**
 * A place for what takes time. Its show(load) displays a wait, then what load resolves to or why it failed.
 * Undefined leaves what is there. The last call wins.
 */
export function region() {
  const element = h("div", { className: "stack" });
  let turn = 0;

  element.show = async (load, waiting = "Loading…") => {
    turn++;
    const mine = turn;
    element.ariaBusy = "true";
    if (waiting) element.replaceChildren(waiting instanceof Node ? waiting : h("p", { className: "loading", role: "status" }, waiting));
    let content;
    try {
      content = await load();
    } catch (failure) {
      content = notice("bad", "That did not work", failure.message, h("button", { type: "button", onclick: () => element.show(load, waiting) }, "Try again"));
    }
    if (mine !== turn) return;
    if (content !== undefined) replace(element, content);
    element.ariaBusy = null;
  };
  return element;
}

export function live(load) {
  const element = region();
  element.show(load);
  return element;
}

/** Draws what fetchState gives, and asks again while the element is on the page. pause gives the milliseconds, or null to stop. */
export function polled(fetchState, draw, pause) {
  const element = region();
  let drawn;
  let timer;

  async function load() {
    const before = drawn;
    drawn = null;
    const state = await fetchState();
    const wait = pause(state);
    clearTimeout(timer);
    if (wait != null) timer = setTimeout(() => element.isConnected && element.refresh(), wait);
    drawn = JSON.stringify(state);
    const isShown = drawn === before && !element.querySelector(".loading");
    return isShown ? undefined : draw(state);
  }

  element.refresh = () => element.show(load, null);
  element.show(load);
  return element;
}

// Keeps the keyboard's place in something that is drawn again.
function replace(element, content) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  element.replaceChildren(...nodes(content));
  if (focused) [...element.querySelectorAll(focused.tagName)].find((other) => other.href === focused.href && other.role === focused.role)?.focus();
}
