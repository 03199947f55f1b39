// Showing a station's plan.

import { byId, format, html, interval, percent, showBanner, tile } from "./dom.js";

const OPTIMALITY = {
  proven: "The best plan, proven optimal",
  grid: "The best plan on the grid",
  heuristic: "The best plan that was found, not proven optimal",
};
const HEADINGS = ["Flow (m³/h)", "Now (m³/h)", "Speed (rpm)", "Head (m)", "Efficiency (%)", "Power (kW)"];

export function showPlan(plan) {
  const lines = plan.warnings.map(({ names, message }) => `${names.join(", ")}: ${message}`);
  const taken = plan.sources.filter((source) => source.flow_m3_h && source.status === "fallback");
  const kind = taken.length ? "fallback" : lines.length ? "caution" : "ok";
  const physics = `. Physics has taken over for ${taken.map((source) => source.name).join(", ")}`;
  const headline = OPTIMALITY[plan.optimality] + (taken.length ? physics : "");
  showBanner(byId("plan-verdict"), kind, headline, [...lines, ...plan.notes]);
  byId("totals").replaceChildren(...totals(plan).map(tile));

  const flows = [...plan.sources, ...(plan.current?.sources ?? [])].map((each) => each.flow_m3_h);
  const rows = plan.sources.map((source, index) =>
    row(source, plan.current?.sources[index].flow_m3_h, Math.max(...flows)),
  );
  const heading = (text, style) => html("th", { scope: "col", class: style }, text);
  const head = html(
    "tr",
    {},
    heading("Source"),
    heading(plan.current ? "Plan (bar) and now (mark)" : "Plan", "text"),
    ...HEADINGS.map((text) => heading(text)),
    heading("Warnings", "text"),
  );
  byId("plan-table").replaceChildren(html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows)));
}

function totals(plan) {
  const { current, saving } = plan;
  const total = (name, label, unit) => ({
    label,
    unit,
    value: plan[name],
    notes: [interval(plan, name), current && `Now ${format(current[name])}`],
  });
  const tiles = [
    total("power_kw", "Shaft power", "kW"),
    total("flow_m3_h", "Flow", "m³/h"),
    total("solids_pct", "Solids", "%"),
    total("dry_solids_t_h", "Dry solids", "t/h"),
  ];
  if (saving?.power_kw == null) return tiles;
  const cost = saving.annual_cost != null && `${format(Math.abs(saving.annual_cost))} a year in cost`;
  const unlike = !current.feasible && "Flows now miss the demand or a limit";
  const label = saving.power_kw < 0 ? "More than now" : "Saving";
  return [...tiles, { label, value: Math.abs(saving.power_kw), unit: "kW", notes: [cost, unlike] }];
}

function row(source, flowNow, mostFlow) {
  const runs = source.flow_m3_h > 0;
  const bar = html("div", { class: "bar" });
  bar.style.setProperty("--planned", `${percent(source.flow_m3_h / mostFlow)}%`);
  if (flowNow != null) {
    bar.style.setProperty("--now", `${percent(flowNow / mostFlow)}%`);
    bar.style.setProperty("--mark", "3px");
  }
  const duty = [source.speed_rpm, source.head_m, percent(source.efficiency), source.power_kw];
  const cells = [
    runs ? format(source.flow_m3_h) : "Off",
    format(flowNow),
    ...duty.map((value) => format(runs ? value : null)),
  ];
  const tags = (runs ? source.flags.split(";") : []).filter(Boolean).map((flag) => {
    const kind = flag.endsWith("_out_of_range") ? "fallback" : flag === "motor_overload" ? "invalid" : "";
    return html("span", { class: `tag ${kind}` }, flag.replaceAll("_", " "));
  });
  return html(
    "tr",
    { class: !runs && "off" },
    html("th", { scope: "row" }, source.name),
    html("td", {}, bar),
    ...cells.map((text) => html("td", {}, text)),
    html("td", { class: "text" }, ...tags),
  );
}
