// A small line chart in SVG, drawn at its container's width so that its text keeps its size.

import { fill, format, html } from "./dom.js";

const MARGIN = { left: 52, right: 14, top: 8, bottom: 40 };

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** An axis with ticks at round numbers. */
function axis([least, most], count, from, to) {
  const rough = (most - least || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.999 * rough);
  const first = Math.floor(least / step);
  const length = Math.max(Math.floor(most / step) - first + 1, 1);
  const low = first * step;
  return {
    ticks: Array.from({ length }, (_, index) => (first + index) * step),
    at: (value) => from + ((value - low) / (most - low || 1)) * (to - from),
  };
}

/** Each mark has a `style`, [x, y] `points`, a `label`, and a `shape`: curve, area or point. */
export function drawChart(container, { summary, x, y, marks }) {
  const width = container.clientWidth;
  if (!width) return;
  const height = Math.round(Math.min(Math.max(0.66 * width, 230), 420));
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const across = axis(x.range, Math.max(width / 75, 4), MARGIN.left, right);
  const up = axis(y.range, 7, bottom, MARGIN.top);

  const draw = ({ style, shape, points }) => {
    const known = points.filter((point) => !point.includes(null));
    const placed = known.map(([a, b]) => [across.at(a), up.at(b)]);
    if (shape === "point") {
      return svg("circle", { class: style, cx: placed[0][0], cy: placed[0][1], r: 7 });
    }
    const tag = shape === "area" ? "polygon" : "polyline";
    return svg(tag, { class: `${shape} ${style}`, points: placed.join(" ") });
  };
  const text = (words, left, top, anchor, more = {}) =>
    svg("text", { x: left, y: top, "text-anchor": anchor, ...more }, words);
  const grid = (x1, x2, y1, y2) => svg("line", { class: "grid", x1, x2, y1, y2 });
  // A nested svg clips the curves to the plot. Points stay whole at its edge.
  const box = { x: MARGIN.left, y: MARGIN.top, width: right - MARGIN.left, height: bottom - MARGIN.top };
  const curves = marks.filter((mark) => mark.shape !== "point");

  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": summary },
    ...across.ticks.flatMap((tick) => [
      grid(across.at(tick), across.at(tick), MARGIN.top, bottom),
      text(format(tick, 4), across.at(tick), bottom + 16, "middle"),
    ]),
    ...up.ticks.flatMap((tick) => [
      grid(MARGIN.left, right, up.at(tick), up.at(tick)),
      text(format(tick, 4), MARGIN.left - 6, up.at(tick) + 4, "end"),
    ]),
    text(x.title, (MARGIN.left + right) / 2, height - 5, "middle"),
    text(y.title, -(MARGIN.top + bottom) / 2, 12, "middle", { transform: "rotate(-90)" }),
    svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, ...curves.map(draw)),
    ...marks.filter((mark) => mark.shape === "point").map(draw),
  );
  const keys = marks.filter((mark) => mark.label);
  const legend = keys.map(({ style, label }) => html("li", { class: style }, label));
  container.replaceChildren(picture, html("ul", { class: "legend" }, ...legend));
}
