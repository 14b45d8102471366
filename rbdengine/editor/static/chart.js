// The Pareto front, with a point to click for each design.

import { h } from "./dom.js";
import { act } from "./state.js";

/** @import { Front } from "./types.js" */

const MARGIN = { left: 62, right: 20, top: 14, bottom: 38 };

/**
 * An axis for some values, from pixel `from` to pixel `to`.
 * @param {number[]} values
 * @param {number} from
 * @param {number} to
 * @param {number} logFrom The ratio of the extremes from which the axis is logarithmic.
 */
function axis(values, from, to, logFrom) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const isLog = least > 0 && most > logFrom * least;
  /** @type {(value: number) => number} */
  const warp = isLog ? Math.log10 : (value) => value;
  const slack = (warp(most) - warp(least) || Math.abs(most) || 1) * 0.05;
  const [low, high] = [warp(least) - slack, warp(most) + slack];
  const rough = (high - low) / Math.max(2, Math.abs(to - from) / (from < to ? 90 : 36));
  const power = 10 ** Math.floor(Math.log10(rough));
  const round = power * ([1, 2, 5].find((each) => each * power >= rough) ?? 10);
  const step = isLog ? Math.max(1, Math.ceil(round)) : round;
  let ticks = [];
  for (let index = Math.ceil(low / step); index * step <= high; index += 1) {
    ticks.push(isLog ? 10 ** (index * step) : index * step);
  }
  if (isLog && high - low < 2.5) {
    const decades = [-1, 0, 1, 2, 3].map((shift) => 10 ** (Math.floor(low) + shift));
    ticks = decades
      .flatMap((decade) => [decade, 2 * decade, 5 * decade])
      .filter((tick) => low <= warp(tick) && warp(tick) <= high);
  }
  return {
    ticks,
    at: (/** @type {number} */ value) => from + ((warp(value) - low) / (high - low)) * (to - from),
  };
}

/**
 * @param {number} value
 * @param {number[]} ticks All those of its axis, which are written alike.
 */
function tickText(value, ticks) {
  const isPlain = ticks.every((tick) => !tick || (Math.abs(tick) > 0.000999 && tick < 1e13));
  return isPlain || !value
    ? (value || 0).toLocaleString("en", { maximumSignificantDigits: 12 })
    : Number(value.toPrecision(6)).toExponential();
}

/**
 * @param {Front} front
 * @param {number} width
 * @param {number} height
 */
export function frontChart({ points, resource, measure, required, shown, knee }, width, height) {
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = axis(
    points.map((point) => point.used),
    MARGIN.left,
    right,
    100,
  );
  const y = axis(
    [...points.map((point) => point.failure), ...(required ? [required] : [])],
    bottom,
    MARGIN.top,
    8,
  );
  const steps = points.map(
    ({ used, failure }, index) =>
      `${index ? "H" : "M"}${x.at(used)}${index ? "V" : " "}${y.at(failure)}`,
  );
  return h(
    "svg:svg.chart",
    { width, height, role: "group", "aria-label": `${measure} against ${resource}` },
    y.ticks.flatMap((tick) => [
      h("svg:path.grid", { d: `M${MARGIN.left} ${y.at(tick)}H${right}` }),
      h(
        "svg:text",
        { x: MARGIN.left - 7, y: y.at(tick) + 4, "text-anchor": "end" },
        tickText(tick, y.ticks),
      ),
    ]),
    x.ticks.map((tick) =>
      h("svg:text", { x: x.at(tick), y: bottom + 15 }, tickText(tick, x.ticks)),
    ),
    h("svg:path.axis", { d: `M${MARGIN.left} ${MARGIN.top}V${bottom}H${right}` }),
    h("svg:text", { x: (MARGIN.left + right) / 2, y: height - 7 }, resource),
    h("svg:text", { transform: `translate(14 ${(MARGIN.top + bottom) / 2})rotate(-90)` }, measure),
    required !== null &&
      required > 0 && [
        h("svg:path.required", { d: `M${MARGIN.left} ${y.at(required)}H${right}` }),
        h(
          "svg:text.required",
          { x: MARGIN.left + 8, y: y.at(required) - 5, "text-anchor": "start" },
          "required",
        ),
      ],
    h("svg:path.steps", { d: steps.join("") }),
    knee !== null &&
      h("svg:text", { x: x.at(points[knee].used) + 18, y: y.at(points[knee].failure) - 9 }, "knee"),
    points.map(({ used, failure, label }, point) => {
      const pick = () => act({ action: "show", point });
      return h(
        "svg:circle",
        {
          cx: x.at(used),
          cy: y.at(failure),
          r: point === shown ? 7 : points.length > 60 ? 3 : 4.5,
          role: "button",
          tabindex: 0,
          "aria-label": label,
          "aria-pressed": String(point === shown),
          onclick: pick,
          onkeydown: (event) => event.key === "Enter" && pick(),
        },
        h("svg:title", {}, label),
      );
    }),
  );
}
