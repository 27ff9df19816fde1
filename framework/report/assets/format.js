// Numbers, times and names as the reader sees them.

const INK = "#1c2733";
const SOFT = "#566573";
const FAINT = "#b9c2cb";
const RULE = "#e6eaee";
// Okabe and Ito's colours, which colour-blind readers can tell apart.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

const SCORES = [
  {key: "rmse", name: "RMSE", help: "Root mean squared error of the mean"},
  {key: "mae", name: "MAE", help: "Mean absolute error of the median"},
  {key: "mis", name: "MIS", help: "Mean interval score of the central 95% interval"},
  {key: "crps", name: "CRPS", help: "Continuous ranked probability score"},
];

const known = Number.isFinite;

function formatNumber(value, digits = 4) {
  if (!known(value)) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) return d3.format(`.${digits - 1}~e`)(value);
  return d3.format(size >= 10 ** digits ? ",.0f" : `,.${digits}r`)(value);
}

// A stored value with the digits that it was stored with.
const formatValue = (value) => (known(value) ? String(value) : "–");

function formatTicks(scale, count) {
  const size = d3.max(scale.domain(), Math.abs);
  return size >= 1e7 || size < 1e-3 ? d3.format(".8~e") : scale.tickFormat(count);
}

const withUnits = (name, units) => (units ? `${name} (${units})` : name);
const targetLabel = (data) => withUnits(data.target, data.units);

// Times are stored as counts of `unit` from `origin`: seconds since 1970, or plain numbers.
function timeOf(data, stored) {
  const instant = data.time.origin + stored * data.time.unit;
  return data.time.calendar ? new Date(1000 * instant) : instant;
}

function formatTime(data, stored) {
  const time = timeOf(data, stored);
  if (!data.time.calendar) return d3.format(".10~r")(time);
  const step = data.time.step;
  const clock = step >= 86400 ? "" : step >= 60 ? " %H:%M" : " %H:%M:%S";
  return d3.utcFormat(`%Y-%m-%d${clock}`)(time);
}

function formatDegrees(value, positive, negative) {
  const wrapped = value - 360 * Math.round(value / 360);
  const side = wrapped % 180 === 0 ? "" : wrapped > 0 ? positive : negative;
  return `${d3.format(".6~f")(Math.abs(wrapped))}°${side}`;
}

// Each variant keeps its colour throughout. Too many to tell apart all get the first.
const fewVariants = (data) => data.variants.length <= PALETTE.length;
function colourOf(data, variant) {
  return PALETTE[fewVariants(data) ? data.variants.indexOf(variant) : 0];
}

const meanScore = (variant, key) => (variant.scores[key] ? variant.scores[key].mean : null);

function bestVariant(variants) {
  const error = (variant) => meanScore(variant, "rmse") ?? Infinity;
  return variants.reduce((best, next) => (error(next) < error(best) ? next : best), variants[0]);
}
