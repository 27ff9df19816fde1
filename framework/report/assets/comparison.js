// Variants side by side: change against the reference, and time against error.

function drawAblation(svg, width, data, score) {
  const changeOf = (variant) => variant.scores[score.key]?.change;
  const variants = data.variants.filter((v) => v.reference !== null && changeOf(v));
  if (variants.length === 0) {
    addText(svg, `No variant has a ${score.name} to compare with the reference.`, 0, 20);
    return 40;
  }
  variants.sort((a, b) => changeOf(a).mean - changeOf(b).mean);
  const percent = (value) => `${d3.format("+,.1f")(value)}%`;
  const bars = variants.map((variant) => {
    const {mean, min, max} = changeOf(variant);
    return {label: variant.name, value: mean, low: min, high: max, text: percent(mean), colour: colourOf(data, variant)};
  });
  const kinds = new Set(variants.map((v) => (changeOf(v).paired ? "95% interval" : "Least to greatest over runs")));
  const legend = addLegend(svg, width, [{label: [...kinds].join(", or "), colour: INK}]);
  const against = new Set(variants.map((v) => v.reference)).size > 1 ? "each one's reference" : variants[0].reference;
  return legend.height + drawBars(legend.below, width, bars, {
    label: `Change in ${score.name} against ${against} (%)`,
    describe: (bar) => `${bar.label}\n${bar.text} (${percent(bar.low)} to ${percent(bar.high)})`,
  });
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
