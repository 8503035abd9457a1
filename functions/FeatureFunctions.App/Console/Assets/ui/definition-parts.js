import { code, link } from "./dom.js";

export const list = (items) => (items.length > 0 ? items.flatMap((item, i) => (i > 0 ? [", ", item] : [item])) : null);
export const typed = (values) => list(values.map((one) => code(`${one.name}: ${one.type}`)));

/** The page and the choices that show one source, view or service. */
export const placeOf = (kind, name) => (kind === "view" ? ["view", { name }] : ["definitions", { [kind]: name }]);
export const to = (kind, name) => link(...placeOf(kind, name), name);

export const servicesOf = (view, services) => services.filter((service) => service.features.some((feature) => feature.view === view.name));
