// A canvas says nothing to a screen reader or a keyboard, so each chart also has its numbers as a table.
import { h, table } from "./dom.js";
import { clock, percent, value } from "./format.js";

const { Chart } = globalThis;
const minute = 60_000;
const hour = 60 * minute;
const day = 24 * hour;
const tickSteps = [1000, 10_000, minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, 12 * hour, ...[1, 2, 4, 7, 14, 28, 91, 182, 364, 1820].map((days) => days * day)];
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

function figure(label, config, numbers) {
  const canvas = h("canvas", { role: "img", ariaLabel: label });
  const details = h("details", {}, h("summary", {}, "Show the numbers"));
  details.addEventListener("toggle", () => details.append(numbers()), { once: true });

  // Drawn once it has a place on the page. By then the charts that it replaces are gone, and are let go.
  const placed = new ResizeObserver(() => {
    placed.disconnect();
    for (const old of Object.values(Chart.instances)) if (!old.canvas.isConnected) old.destroy();
    Object.assign(Chart.defaults, { color: colour("muted"), borderColor: colour("line"), animation: false, maintainAspectRatio: false, locale: "en" });
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    new Chart(canvas, config);
  });
  placed.observe(canvas);
  return h("figure", { className: "stack" }, h("div", { className: "plot" }, canvas), details);
}

function tickLabel(at, step) {
  const text = clock(at);
  if (step >= day) return text.slice(0, 10);
  if (step >= minute) return text.slice(5, 16);
  return text.slice(11);
}

function timeAxis(first, last) {
  let step;
  return {
    type: "linear",
    min: first,
    max: last,
    grid: { display: false },
    afterBuildTicks(axis) {
      step = tickSteps.find((one) => (last - first) / one <= Math.max(2, axis.chart.width / 110)) ?? last - first;
      axis.ticks = [];
      for (let at = Math.ceil(first / step) * step; at <= last; at += step) axis.ticks.push({ value: at });
    },
    ticks: { maxRotation: 0, callback: (at) => tickLabel(at, step) },
    // Short steps leave the year or the whole date out of the ticks.
    title: { display: true, text: `UTC, from ${clock(first).slice(0, 10)}` },
  };
}

/** A value that holds from each point to the next. Null is a gap, and what is no number is drawn as categories. */
export function timeChart(label, points, isNumber) {
  const convert = isNumber ? Number : String;
  const data = points.map((point) => ({ x: Date.parse(point.at), y: point.value == null ? null : convert(point.value) }));
  const categories = [...new Set(data.map((point) => point.y))].filter((y) => y != null).sort().reverse();
  const margin = data.at(-1).x - data[0].x < 1000 ? hour : 0;
  const isAlone = ({ dataIndex: i }) => data[i - 1]?.y == null && data[i + 1]?.y == null;
  const dataset = { data, stepped: true, borderWidth: 1.5, borderColor: colour("accent"), backgroundColor: colour("accent"), pointRadius: (point) => (isAlone(point) ? 2.5 : 0) };
  return figure(label, {
    type: "line",
    data: { datasets: [dataset] },
    options: {
      interaction: { mode: "nearest", axis: "x", intersect: false },
      scales: { x: timeAxis(data[0].x - margin, data.at(-1).x + margin), y: isNumber ? {} : { type: "category", labels: categories, offset: true } },
      plugins: { legend: { display: false }, tooltip: { displayColors: false, callbacks: { title: ([item]) => `${clock(item.raw.x)} UTC`, label: (item) => value(item.raw.y) } } },
    },
  }, () => table(label, points, ["Time (UTC)", (point) => clock(point.at)], ["Value", (point) => value(point.value), "number"]));
}

/** Shares of a whole in each bin. series maps a name to the property of a bin that holds its share. */
export function shareChart(label, bins, series) {
  const all = Object.entries(series);
  const datasets = all.map(([name, share], i) => ({ label: name, data: bins.map((bin) => bin[share]), backgroundColor: colour(["accent", "second"][i]), borderRadius: 2, maxBarThickness: 64 }));
  const short = (_, i) => (bins[i].label.length > 22 ? `${bins[i].label.slice(0, 21)}…` : bins[i].label);
  return figure(label, {
    type: "bar",
    data: { labels: bins.map((bin) => bin.label), datasets },
    options: {
      interaction: { mode: "index", intersect: false },
      scales: { x: { grid: { display: false }, ticks: { callback: short } }, y: { ticks: { callback: percent } } },
      plugins: { legend: { display: all.length > 1, labels: { boxWidth: 12 } }, tooltip: { callbacks: { label: (item) => `${item.dataset.label}: ${percent(item.raw)}` } } },
    },
  }, () => table(label, bins, ["Values", (bin) => bin.label], ...all.map(([name, share]) => [name, (bin) => percent(bin[share]), "number"])));
}

export function rocChart(label, points) {
  const axis = (text) => ({ type: "linear", min: 0, max: 1, ticks: { stepSize: 0.2 }, title: { display: true, text } });
  const line = (name, data, tone, more) => ({ label: name, data, borderColor: colour(tone), backgroundColor: colour(tone), pointRadius: 0, clip: false, ...more });
  return figure(label, {
    type: "line",
    data: {
      datasets: [
        line("Model", points.map((point) => ({ x: point.false_positive_rate, y: point.true_positive_rate })), "accent", { borderWidth: 2.5 }),
        line("Chance", [{ x: 0, y: 0 }, { x: 1, y: 1 }], "edge", { borderWidth: 1, borderDash: [5, 5] }),
      ],
    },
    options: {
      interaction: { mode: "nearest", intersect: false },
      scales: { x: axis("False positive rate"), y: axis("True positive rate") },
      plugins: { legend: { labels: { boxWidth: 12, boxHeight: 2 } } },
    },
  }, () => table(label, points, ["False positive rate", (point) => value(point.false_positive_rate)], ["True positive rate", (point) => value(point.true_positive_rate)]));
}
