// Whether the predicted distributions match what was then observed.

const squareHeight = (width) => Math.min(width - 10, 420);

function drawCalibration(svg, width, data, variants, chosen) {
  const shown = fewVariants(data) ? variants : [chosen];
  const legend = addLegend(svg, width, [
    ...shown.map((variant) => ({label: variant.name, colour: colourOf(data, variant)})),
    {label: "Perfect", colour: SOFT, mark: "dashed"},
  ]);
  const [x, y] = [0, 1].map(() => d3.scaleLinear().domain([0, 100]));
  const height = squareHeight(width);
  const {group} = addPlot(legend.below, {
    width, height, x, y, xLabel: "Predicted quantile (%)", yLabel: "Held-out values below it (%)",
  });
  addLine(group, [[x(0), y(0)], [x(100), y(100)]], {stroke: SOFT, "stroke-width": 1, "stroke-dasharray": "4 3"});
  for (const variant of [...shown.filter((v) => v !== chosen), chosen]) {
    const points = d3.zip(variant.calibration.level, variant.calibration.share).filter((p) => p.every(known));
    const placed = points.map(([level, share]) => [x(100 * level), y(100 * share)]);
    const colour = colourOf(data, variant);
    addLine(group, placed, {stroke: colour, "stroke-width": variant === chosen ? 2.4 : 1.2});
    const dots = addEach(group, "circle", placed, {
      cx: (p) => p[0], cy: (p) => p[1], r: variant === chosen ? 3 : 2, fill: colour,
    });
    const percent = d3.format(".1%");
    addTooltip(dots.data(points), ([level, share]) =>
      `${variant.name}\n${percent(share)} lie below the ${percent(level)} quantile`);
  }
  return legend.height + height;
}

function drawScatter(svg, width, data, variant) {
  const {observed, median, outside} = variant.scatter;
  const colour = colourOf(data, variant);
  const legend = addLegend(svg, width, [
    {label: "Inside its 95% interval", colour, mark: "dot"},
    {label: "Outside", colour: INK, mark: "ring"},
  ]);
  const x = scaleOver([...observed, ...median]);
  const y = x.copy();
  const height = squareHeight(width);
  const {group} = addPlot(legend.below, {
    width, height, x, y,
    xLabel: `Predicted median of ${targetLabel(data)}`, yLabel: `Observed ${targetLabel(data)}`,
  });
  const rows = d3.range(observed.length).filter((i) => known(median[i]));
  const at = {cx: (i) => x(median[i]).toFixed(1), cy: (i) => y(observed[i]).toFixed(1), r: 2.2};
  const opacity = rows.length > 400 ? 0.35 : 0.7;
  addEach(group, "circle", rows.filter((i) => !outside[i]), {...at, fill: colour, opacity});
  addEach(group, "circle", rows.filter((i) => outside[i]), {...at, fill: "none", stroke: INK, "stroke-width": 0.8});
  addLine(group, x.domain().map((v) => [x(v), y(v)]), {stroke: SOFT, "stroke-width": 1, "stroke-dasharray": "4 3"});
  return legend.height + height;
}

function showCalibration(data) {
  const variants = data.variants.filter((variant) => variant.scatter);
  if (variants.length === 0) return;
  const section = addSection("calibration", "Calibration",
    "Whether the stated uncertainty can be trusted, judged on held-out rows.");
  const pair = add(section, "div", {class: "pair"});
  const redraws = [
    addFigure(pair, "calibration",
      "A curve flatter than the diagonal means intervals that are too narrow; a steeper one, too wide.",
      (svg, width) => drawCalibration(svg, width, data, variants, variant())),
    addFigure(pair, "observed-against-predicted", "On the dashed line, the prediction is exact.",
      (svg, width) => drawScatter(svg, width, data, variant())),
  ];
  const variant = addVariantMenu(section, variants, () => redraws.forEach((redraw) => redraw()));
  addNotes(section, data.notes.calibration);
}
