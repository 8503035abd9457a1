import { h } from "./dom.js";

const significant = new Intl.NumberFormat("en", { maximumSignificantDigits: 5 });
const relative = new Intl.RelativeTimeFormat("en");
const units = [["year", 31_557_600], ["month", 2_629_800], ["day", 86_400], ["hour", 3600], ["minute", 60]];

export const count = (number) => number.toLocaleString("en");
export const counted = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** Only a whole is shown as 100%. */
export const percent = (share) => (share == null ? "–" : `${Math.min(Math.round(share * 1000), share < 1 ? 999 : 1000) / 10}%`);

export function value(any) {
  if (typeof any === "string") return any;
  if (typeof any !== "number") return JSON.stringify(any ?? null);
  if (any !== 0 && (Math.abs(any) >= 1e16 || Math.abs(any) < 1e-5)) return any.toExponential(4);
  return Math.abs(any) >= 1e4 ? count(Math.round(any)) : significant.format(any);
}

/** In UTC, as everything in the store is. */
export const clock = (instant) => new Date(instant).toISOString().slice(0, 19).replace("T", " ");
export const time = (instant) => instant && h("time", { dateTime: instant }, `${clock(instant)} UTC`);

export function ago(instant) {
  if (!instant) return "–";
  const seconds = (new Date(instant) - Date.now()) / 1000;
  const [unit, length] = units.find(([, each]) => Math.abs(seconds) >= each) ?? [];
  return h("time", { dateTime: instant, title: `${clock(instant)} UTC` }, unit ? relative.format(Math.trunc(seconds / length), unit) : "just now");
}
