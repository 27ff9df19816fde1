// Observations and predictions through time, at one site.

const observedPoints = (site) => site.time.map((time, i) => ({time, y: site.y[i], held: site.held[i]}));

function predictedPoints(series) {
  if (!series) return [];
  const {time, low, median, high} = series;
  return time.map((t, i) => ({time: t, low: low[i], median: median[i], high: high[i]}));
}

// Cuts points into stretches, so that no line is drawn across a long gap.
function stretchesOf(points) {
  const usual = d3.median(d3.pairs(points, (a, b) => b.time - a.time || undefined)) ?? 0;
  const stretches = [];
  points.forEach((point, i) => {
    if (i === 0 || point.time - points[i - 1].time > 4.5 * usual) stretches.push([]);
    stretches[stretches.length - 1].push(point);
  });
  return stretches;
}

function drawPrediction(group, points, x, y, colour) {
  const round = (value) => Math.round(10 * value) / 10;
  const band = d3.area().defined((p) => known(p.low) && known(p.high))
    .x((p) => round(p.x)).y0((p) => round(y(p.low))).y1((p) => round(y(p.high)));
  for (const stretch of stretchesOf(points)) {
    const placed = stretch.length > 1
      ? stretch.map((p) => ({...p, x: x(p.time)}))
      : [-3, 3].map((side) => ({...stretch[0], x: x(stretch[0].time) + side}));
    add(group, "path", {d: band(placed), fill: colour, opacity: 0.22});
    addLine(group, placed.map((p) => [p.x, known(p.median) ? y(p.median) : NaN]),
      {stroke: colour, "stroke-width": points.length > 600 ? 0.7 : 1.8});
  }
}

function timeScale(data, extent) {
  const room = Math.max((extent[1] - extent[0]) / 200, extent[0] === extent[1] ? 1 : 0);
  const scale = data.time.calendar ? d3.scaleUtc() : d3.scaleLinear();
  return scale.domain([extent[0] - room, extent[1] + room].map((t) => timeOf(data, t)));
}

function describeTime(data, time, observed, predicted) {
  const lines = [formatTime(data, time)];
  for (const point of observed.filter((p) => p.time === time).slice(0, 5)) {
    lines.push(`Observed ${formatValue(point.y)}${point.held ? " (held out)" : ""}`);
  }
  const at = predicted.find((p) => p.time === time);
  if (at) lines.push(`Median ${formatValue(at.median)}`, `95%: ${formatValue(at.low)} to ${formatValue(at.high)}`);
  return lines.join("\n");
}

function drawSeries(svg, width, data, {site, variant, period}) {
  const shown = (point) => !period || (point.time >= period[0] && point.time <= period[1]);
  const observed = observedPoints(site).filter(shown);
  const predicted = predictedPoints(variant.series[data.sites.indexOf(site)]).filter(shown);
  const times = [...observed, ...predicted].map((point) => point.time);
  const colour = colourOf(data, variant);
  const legend = addLegend(svg, width, [
    ...(observed.some((p) => !p.held) ? [{label: "Training", colour: SOFT, mark: "ring"}] : []),
    ...(observed.some((p) => p.held) ? [{label: "Held out", colour: INK, mark: "dot"}] : []),
    {label: "Median", colour},
    {label: "95% interval", colour, mark: "band"},
  ]);
  const height = width < 600 ? 280 : 360;
  const scale = timeScale(data, period ?? d3.extent(times));
  const x = (time) => scale(timeOf(data, time));
  const y = scaleOver([...observed.map((p) => p.y), ...predicted.flatMap((p) => [p.low, p.median, p.high])]);
  const missing = predicted.length === 0 && !period ? " (no predictions here)" : "";
  const plot = addPlot(legend.below, {
    width, height, x: scale, y, xLabel: data.time.label, yLabel: targetLabel(data),
    title: `${site.name} · ${variant.name}${missing}`,
  });
  drawPrediction(plot.group, predicted, x, y, colour);
  addEach(plot.group, "circle", observed, {
    cx: (p) => x(p.time).toFixed(1), cy: (p) => y(p.y).toFixed(1),
    r: observed.length > plot.width / 2 ? 1.3 : 2.3,
    fill: (p) => (p.held ? INK : "#fff"), stroke: (p) => (p.held ? "none" : SOFT), "stroke-width": 0.8,
  });
  const surface = add(plot.group, "rect", {width: plot.width, height: plot.height, opacity: 0});
  addTooltip(surface, (_, [at]) => {
    const nearest = times[d3.scan(times, (a, b) => Math.abs(x(a) - at) - Math.abs(x(b) - at))];
    return known(nearest) ? describeTime(data, nearest, observed, predicted) : "";
  });
  return legend.height + height;
}

// A strip of the whole series, on which dragging chooses a period.
function drawOverview(holder, data, {site, variant, period}, onChoose) {
  const [width, height] = [holder.node().clientWidth, 40];
  const predicted = predictedPoints(variant.series[data.sites.indexOf(site)]);
  const x = d3.scaleLinear().range([4, width - 4]);
  x.domain(d3.extent([...site.time, ...predicted.map((p) => p.time)]));
  const y = scaleOver(site.y).range([height - 3, 3]);
  holder.selectAll("*").remove();
  const svg = add(holder, "svg", {width, height});
  add(svg, "rect", {width, height, rx: 4, fill: "#f1f4f7"});
  const dots = observedPoints(site).map((p) => `M${x(p.time).toFixed(1)},${y(p.y).toFixed(1)}h0`);
  add(svg, "path", {d: dots.join(""), stroke: SOFT, "stroke-width": 1.6, "stroke-linecap": "round"});
  const brush = d3.brushX().extent([[0, 0], [width, height]]);
  svg.append("g").call(brush).call(brush.move, period ? period.map(x) : null);
  brush.on("brush end", () => onChoose(d3.event.selection?.map(x.invert) ?? null));
}

function showSeries(data) {
  const variants = data.variants.filter((variant) => variant.series);
  if (variants.length === 0 || !data.sites?.length) return;
  const section = addSection("series", variants[0].byLead ? "Forecasts" : "Series",
    "Predictions through time at one site. About 19 in 20 held-out values should fall in the band.");
  let period = null;
  const view = () => ({site: site(), variant: variant(), period});
  const redraw = addFigure(section, "series",
    "Drag across the strip to zoom in on a period, and click beside the selection to zoom out.",
    (svg, width) => drawSeries(svg, width, data, view()));
  const overview = section.select("figure").insert("div", "figcaption").attr("class", "overview");
  const redrawOverview = () => drawOverview(overview, data, view(), (chosen) => {
    period = chosen && chosen[1] > chosen[0] ? chosen : null;
    redraw();
  });
  figures.push(redrawOverview);
  const site = addMenu(section, "Site", data.sites, (s) => s.name, null, () => {
    period = null;
    redraw();
    redrawOverview();
  });
  const variant = addVariantMenu(section, variants, redraw);
  addNotes(section, data.notes.series);
}
