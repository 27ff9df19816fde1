// Runs inside the demo's report, and replaces it with two of its figures, in base 64. `forecast` is
// the CSV of `bnf predict --horizon`.

const demo = report.datasets[0];
demo.map.coasts = demo.map.borders = [];  // they are not ours to ship
const recipe = demo.variants.find((variant) => variant.name === "default");
const canvas = d3.select("#sections").append("div").style("width", "900px");

function encoded(name, draw) {
  addFigure(canvas, name, name, draw)();
  const svg = new XMLSerializer().serializeToString(canvas.select(`#figure-${name} svg`).node());
  return `\n${name} ${btoa(unescape(encodeURIComponent(svg)))}\n`;
}

function drawForecast(svg, width) {
  const site = demo.sites[0];
  const [header, ...all] = d3.csvParseRows(forecast);
  const rows = all.filter(([location]) => location === site.name);
  const column = (name) => rows.map((row) => Number(row[header.indexOf(name)]));
  const time = rows.map(([, date]) => (Date.parse(date) / 1000 - demo.time.origin) / demo.time.unit);
  const series = {time, low: column("q0.025"), median: column("q0.5"), high: column("q0.975")};
  const variant = {name: `forecast of ${rows.length} months`, series: [series]};
  const data = {...demo, variants: [variant]};
  return drawSeries(svg, width, data, {site, variant, period: null});
}

document.documentElement.textContent =
  encoded("map", (svg, width) => drawMaps(svg, width, demo, recipe, [0])) + encoded("forecast", drawForecast);
