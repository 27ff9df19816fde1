// Lays out the page of `bnf explain`.

const explanation = JSON.parse(document.getElementById("data").textContent);
const EFFECT_COLOUR = PALETTE[0];

function describeEffect({label, median, low, high}) {
  const band = known(low) ? ` (${formatNumber(low, 3)} to ${formatNumber(high, 3)})` : "";
  return `${label}\n${formatNumber(median, 3)}${band}`;
}

function drawEffect(svg, width, effect, title) {
  const yLabel = withUnits(`Effect on ${explanation.target}`, explanation.units);
  if (effect.categorical) {
    const levels = effect.points.slice(0, 40).map((point) => ({...point, value: point.median}));
    return drawBars(svg, width, levels, {title, label: yLabel, colour: EFFECT_COLOUR, describe: describeEffect});
  }
  const along = (point) => (effect.dated ? new Date(1000 * point.x) : point.x);
  const x = (effect.dated ? d3.scaleUtc() : d3.scaleLinear()).domain(d3.extent(effect.points, along));
  const y = scaleOver([0, ...effect.points.flatMap((point) => [point.low, point.median, point.high])]);
  const monthStarts = [1, 60, 121, 182, 244, 305];
  const ticks = effect.kind !== "cycle" ? {} : {
    year: {xTicks: monthStarts, xFormat: (day) => d3.utcFormat("%b")(Date.UTC(2001, 0, day)), xLabel: "Time of year"},
    week: {xTicks: d3.range(1, 8), xFormat: (day) => d3.utcFormat("%a")(Date.UTC(2001, 0, day)), xLabel: "Day of the week"},
  }[effect.name];
  if (ticks?.xTicks) x.domain(effect.name === "year" ? [1, 366] : [1, 7]);
  const xLabel = effect.kind === "input" ? effect.axis : effect.axis[0].toUpperCase() + effect.axis.slice(1);
  const plot = addPlot(svg, {width, height: 280, x, y, title, xLabel, yLabel, ...ticks});
  addLine(plot.group, [[0, y(0)], [plot.width, y(0)]], {stroke: SOFT, "stroke-width": 0.8});
  const band = d3.area().defined((p) => known(p.low)).x((p) => x(along(p))).y0((p) => y(p.low)).y1((p) => y(p.high));
  add(plot.group, "path", {d: band(effect.points), fill: EFFECT_COLOUR, opacity: 0.22});
  addLine(plot.group, effect.points.map((p) => [x(along(p)), y(p.median)]), {stroke: EFFECT_COLOUR});
  const dots = addEach(plot.group, "circle", effect.points,
    {cx: (p) => x(along(p)), cy: (p) => y(p.median), r: 2.6, fill: EFFECT_COLOUR});
  addTooltip(dots, describeEffect);
  return 280;
}

// A section of figures with no menus. Each figure is [name, caption, draw].
function addFigures(id, title, lead, list) {
  if (list.length === 0) return null;
  const section = addSection(id, title, lead);
  section.select(".controls").remove();
  const pair = add(section, "div", {class: "pair"});
  for (const figure of list) addFigure(pair, ...figure);
  return section;
}

function effectFigures(kinds, titleOf) {
  return explanation.effects.filter((effect) => kinds.includes(effect.kind) && effect.points.length > 1)
    .map((effect, index) => [
      `${effect.kind}-${index}`,
      known(effect.points[0].low) ? "The band is about 95%: it shows how well the data pin the effect down." : "",
      (svg, width) => drawEffect(svg, width, effect, titleOf(effect)),
    ]);
}

function drawSiteLevels(svg, width, map, levels) {
  const {left, right, top, bottom, bar} = MAP_MARGIN;
  const inner = Math.min(width - left - right, 520 / mapAspect(map));
  const size = [inner, inner * mapAspect(map)];
  const colours = colourScale(levels.map((site) => site.value), d3.interpolateViridis);
  const group = addGroup(svg, left, top);
  const frame = drawMapFrame(group, map, size, "Site levels");
  drawBasemap(group, map, frame);
  const r = Math.max(1.5, Math.min(8, 0.3 * Math.sqrt((size[0] * size[1]) / levels.length)));
  const dots = addEach(group, "circle", levels, {
    cx: (site) => frame.x(site.x).toFixed(1), cy: (site) => frame.y(site.y).toFixed(1), r,
    fill: (site) => colours.colour(site.value), stroke: "#fff", "stroke-width": r > 3 ? 0.6 : 0,
  });
  addTooltip(dots, (site) => `${site.label}\n${formatNumber(site.value)}`);
  const barWidth = Math.min(inner - 16, 360);
  drawColourBar(addGroup(group, (inner - barWidth) / 2, size[1] + bottom + 4), barWidth, colours, targetLabel(explanation));
  return top + size[1] + bottom + bar;
}

function showSites() {
  const {map} = explanation.sites;
  const levels = explanation.sites.levels.filter((site) => known(site.value));
  if (levels.length < 2) return;
  const highest = [...levels].sort((a, b) => b.value - a.value).slice(0, 30);
  const section = addFigures("sites", "Sites", "Each site's mean, apart from the trend and the cycles.", [[
    "sites", "sites.csv lists them all.",
    (svg, width) => (map ? drawSiteLevels(svg, width, map, levels)
      : drawBars(svg, width, highest, {title: "Highest levels", label: targetLabel(explanation), colour: EFFECT_COLOUR})),
  ]]);
  if (map) addNotes(section, basemapCredit(map));
}

function drawCorrelogram(svg, width, {dimension, unit, apart, correlation, range}) {
  const x = scaleOver(apart);
  const y = scaleOver([0, ...correlation]);
  const title = `In ${dimension}: ${known(range) ? "a range of" : "beyond"} ${formatNumber(range ?? d3.max(apart), 2)} ${unit}`;
  const xLabel = withUnits(dimension === "space" ? "Distance" : "Lag", unit);
  const plot = addPlot(svg, {width, height: 280, x, y, title, xLabel, yLabel: "Correlation"});
  addLine(plot.group, [0, plot.width].map((at) => [at, y(1 / Math.E)]), {stroke: SOFT, "stroke-width": 1, "stroke-dasharray": "4 3"});
  const points = d3.zip(apart, correlation);
  addLine(plot.group, points.map(([at, value]) => [x(at), y(value)]), {stroke: EFFECT_COLOUR});
  const dots = addEach(plot.group, "circle", points, {cx: (p) => x(p[0]), cy: (p) => y(p[1]), r: 2.4, fill: EFFECT_COLOUR});
  addTooltip(dots, ([at, value]) => `${formatNumber(at, 3)} ${unit}\n${formatNumber(value, 2)}`);
  return 280;
}

function showExplanation() {
  const masthead = startPage(`What the model learned about ${explanation.target}`, explanation.version);
  for (const sentence of [...explanation.summary, explanation.basis]) masthead.append("p").text(sentence);
  const shares = explanation.shares.map(([label, share]) =>
    ({label: label.replace(" in space and time", ""), value: 100 * share, text: d3.format(".1%")(share)}));
  addFigures("variance", "Variance", "How much of the variation in the data each part accounts for.", [[
    "variance", "Other variation is what passes from day to day or from place to place, such as weather.",
    (svg, width) => drawBars(svg, width, shares, {label: "Share of the variance (%)", colour: EFFECT_COLOUR}),
  ]]);
  addFigures("time", "Trend and cycles", "The change over the record, and the shapes that repeat, as differences from the mean.",
    effectFigures(["trend", "cycle"], (effect) => (effect.kind === "trend" ? "Trend" : `Within each ${effect.name}`)));
  guarded(d3.select("#sections"), showSites);
  addFigures("inputs", "Inputs", "How the mean prediction changes with one input while all else is held. This shows association, not cause.",
    effectFigures(["input"], (effect) => effect.name));
  addFigures("ranges", "Ranges", "How far a departure from the usual value tells of others. Gaps much wider than this are filled with little more than the effects above.",
    explanation.correlograms.map((curve) => [`range-in-${curve.dimension}`,
      "The range is where the correlation falls to the dashed line.", (svg, width) => drawCorrelogram(svg, width, curve)]));
  drawFigures();
  keepFiguresFitted();
}

showExplanation();
