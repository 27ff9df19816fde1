// Empirical and inferred variograms: a panel for each lag, and one for the same place over lags.

function variogramPanels(data) {
  const {lags, maxDistance, distanceUnit, lagUnit} = data.variogram;
  const panels = d3.range(maxDistance > 0 ? lags + 1 : 0).map((lag) => ({
    title: lag === 0 ? "Same time" : `${lag} ${lagUnit}${lag > 1 ? "s" : ""} apart`,
    xLabel: withUnits("Distance", distanceUnit),
    reach: maxDistance,
    points: (cells) => cells.filter((c) => c.lag === lag).map((c) => ({...c, x: c.distance})),
  }));
  if (lags > 0) {
    panels.push({
      title: "Same place",
      xLabel: `Lag (${lagUnit}s)`,
      reach: lags,
      xTicks: d3.ticks(0, lags, 4).filter(Number.isInteger),
      points: (cells) => cells.filter((c) => c.distance === 0).map((c) => ({...c, x: c.lag})),
    });
  }
  return panels;
}

function variogramCells({lag, distance, pairs, gamma}) {
  const cells = lag.map((_, i) => ({lag: lag[i], distance: distance[i], pairs: pairs[i], gamma: gamma[i]}));
  return cells.filter((cell) => known(cell.gamma));
}

function drawVariograms(svg, width, data, variants) {
  const empirical = variogramCells(data.variogram.empirical);
  const curves = variants.map((variant, i) => ({
    label: `Inferred: ${variant.name}`,
    colour: fewVariants(data) ? colourOf(data, variant) : PALETTE[i % PALETTE.length],
    cells: variogramCells(variant.variogram),
  }));
  const legend = addLegend(svg, width, [{label: "Empirical", colour: INK, mark: "dot"}, ...curves]);
  const y = scaleOver([0, ...[empirical, ...curves.map((c) => c.cells)].flat().map((c) => c.gamma)]);
  const panels = variogramPanels(data);
  const fit = Math.max(1, Math.floor(width / (width < 600 ? 165 : 215)));
  const across = Math.ceil(panels.length / Math.ceil(panels.length / fit));
  const size = {width: Math.min(width / across, 520), height: width < 600 ? 210 : 250};
  const yLabel = withUnits("Semivariance", data.units && (/^\w+$/.test(data.units) ? `${data.units}²` : `(${data.units})²`));
  panels.forEach((panel, number) => {
    const x = d3.scaleLinear().domain([0, panel.reach]);
    const corner = addGroup(legend.below, (number % across) * size.width, Math.floor(number / across) * (size.height + 8));
    const {group} = addPlot(corner, {...size, ...panel, x, y, yLabel, xFormat: d3.format(",~r")});
    for (const {cells, colour} of curves) {
      addLine(group, panel.points(cells).map((p) => [x(p.x), y(p.gamma)]), {stroke: colour});
    }
    const dots = addEach(group, "circle", panel.points(empirical), {
      cx: (p) => x(p.x), cy: (p) => y(p.gamma), r: 2.8, fill: INK,
    });
    addTooltip(dots, (p) => `Semivariance ${formatNumber(p.gamma)}\n${d3.format(",")(p.pairs)} pairs`);
  });
  return legend.height + Math.ceil(panels.length / across) * (size.height + 8);
}

function showVariograms(data) {
  if (!data.variogram || variogramPanels(data).length === 0) return;
  const section = addSection("variograms", "Variograms",
    "How fast values grow apart with distance and time. A model that has learned the data's " +
    "dependence follows the empirical points, even at places where it never saw data.");
  const variants = data.variants.filter((variant) => variant.variogram);
  const redraw = addFigure(section, "variograms",
    "Half the mean squared difference of pairs. Inferred curves come from joint draws at random new locations.",
    (svg, width) => drawVariograms(svg, width, data, chosen().variants));
  const choices = [{name: "All", variants}, ...variants.map((v) => ({name: v.name, variants: [v]}))];
  const chosen = variants.length > 1
    ? addMenu(section, "Variant", choices, (choice) => choice.name, null, redraw)
    : () => choices[0];
  addNotes(section, data.notes.variogram);
}
