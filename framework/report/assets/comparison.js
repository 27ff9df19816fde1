// Variants side by side: change against the reference, and time against error.

function drawAblation(svg, width, data, score) {
  const changeOf = (variant) => variant.scores[score.key]?.change;
  const variants = data.variants.filter((v) => v.reference !== null && changeOf(v));
  if (variants.length === 0) {
    addText(svg, `No variant has a ${score.name} to compare with the reference.`, 0, 20);
    return 40;
  }
  variants.sort((a, b) => changeOf(a).mean - changeOf(b).mean);
  const left = Math.min(0.42 * width, d3.max(variants, (v) => textWidth(v.name))) + 12;
  const inner = width - left - 62;
  const pitch = Math.max(18, Math.min(60, 244 / variants.length));
  const thickness = Math.min(26, 0.6 * pitch);
  const height = pitch * variants.length;
  const x = scaleOver([0, ...variants.flatMap((v) => [changeOf(v).min, changeOf(v).max])]);
  x.range([0, inner]);

  const legend = addLegend(svg, width, [{label: "Least to greatest over runs", colour: INK}]);
  const group = addGroup(legend.below, left, 8);
  const ticks = Math.max(2, inner / 70);
  addEach(group, "line", x.ticks(ticks), {x1: x, x2: x, y2: height, stroke: RULE});
  variants.forEach((variant, index) => {
    const {mean, min, max} = changeOf(variant);
    const row = addGroup(group, 0, pitch * (index + 0.5));
    const [start, end] = d3.extent([x(0), x(mean)]);
    const fill = colourOf(data, variant);
    add(row, "rect", {x: start, width: end - start, y: -thickness / 2, height: thickness, fill, opacity: 0.8});
    add(row, "path", {d: `M${x(min)},-4v8m0,-4H${x(max)}m0,-4v8`, stroke: INK, fill: "none"});
    addText(row, shortened(variant.name, left - 12), -10, 4, {"text-anchor": "end"});
    const percent = (value) => `${d3.format("+,.1f")(value)}%`;
    addText(row, percent(mean), inner + 60, 4, {"text-anchor": "end", fill: SOFT});
    addTooltip(row, () => `${variant.name}\n${percent(mean)} (${percent(min)} to ${percent(max)})`);
  });
  add(group, "line", {x1: x(0), x2: x(0), y2: height, stroke: INK});
  addAxis(addGroup(group, 0, height), d3.axisBottom(x).ticks(ticks));
  const references = new Set(variants.map((v) => v.reference));
  const against = references.size > 1 ? "each one's reference" : variants[0].reference;
  const label = shortened(`Change in ${score.name} against ${against} (%)`, width);
  const middle = Math.min(inner / 2, width - left - textWidth(label) / 2);
  addText(group, label, middle, height + 35, {"text-anchor": "middle"});
  return legend.height + height + 50;
}

// Writes each name beside its point where there is room; the others keep their tooltips.
function labelPoints(plot, points) {
  const taken = points.map(({x, y}) => ({x: x - 5, y: y - 5, width: 10, height: 10}));
  const overlap = (a, b) =>
    a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  for (const {x, y, variant} of points) {
    const text = shortened(variant.name, 170);
    const width = textWidth(text);
    const box = [[9, -7], [-9 - width, -7], [-width / 2, -22], [-width / 2, 8]]
      .map(([dx, dy]) => ({x: x + dx, y: y + dy, width, height: 14}))
      .filter((spot) => spot.x >= 0 && spot.x + width <= plot.width + 14)
      .filter((spot) => spot.y >= -8 && spot.y + 14 <= plot.height)
      .find((spot) => !taken.some((other) => overlap(spot, other)));
    if (box) {
      taken.push(box);
      addText(plot.group, text, box.x, box.y + 11);
    }
  }
}

function drawTradeOff(svg, width, data, score) {
  const error = (variant) => meanScore(variant, score.key);
  const seconds = (variant) => Math.max(meanScore(variant, "seconds"), 1e-3);
  const variants = data.variants.filter((v) => known(error(v))).sort((a, b) => error(a) - error(b));
  const [fastest = 1, slowest = 1] = d3.extent(variants, seconds);
  const x = d3.scaleLog().domain([fastest / 2, slowest * 2]);
  const [least, most] = d3.extent(variants, error);
  const y = scaleOver([Math.max(0, least - (most - least) / 12), most + (most - least) / 12]);
  const leading = slowest / fastest > 30 ? /^1e/ : /^[125]e/;
  const xTicks = x.ticks(100).filter((tick) => leading.test(tick.toExponential(0)));
  const plot = addPlot(svg, {
    width, height: 320, x, y, xTicks, xFormat: d3.format("~r"),
    xLabel: "Time to fit and predict (seconds)", yLabel: withUnits(score.name, data.units),
  });
  const points = variants.map((v) => ({x: x(seconds(v)), y: y(error(v)), variant: v}));
  const dots = addEach(plot.group, "circle", points, {
    cx: (p) => p.x, cy: (p) => p.y, r: 5.5, stroke: "#fff", fill: (p) => colourOf(data, p.variant),
  });
  addTooltip(dots, ({variant}) =>
    `${variant.name}\n${score.name} ${formatNumber(error(variant))}\n${formatNumber(seconds(variant), 3)} s`);
  labelPoints(plot, points);
  return 320;
}

function showComparison(data) {
  if (data.variants.filter((variant) => variant.finished > 0).length < 2) return;
  const section = addSection("comparison", "Comparison",
    "What each variant gains or loses against the reference, and what it costs.");
  const pair = add(section, "div", {class: "pair"});
  const redraws = [
    addFigure(pair, "ablation", "Bars to the left of zero are better than the reference.",
      (svg, width) => drawAblation(svg, width, data, score())),
    addFigure(pair, "time-against-error", "Lower left is better. Time is on a logarithmic scale.",
      (svg, width) => drawTradeOff(svg, width, data, score())),
  ];
  const score = addMenu(section, "Score", SCORES, (s) => s.name, null, () => redraws.forEach((f) => f()));
}
