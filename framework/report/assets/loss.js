// Each member's training loss.

function drawLoss(svg, width, data, variant) {
  const members = variant.loss;
  const colour = colourOf(data, variant);
  const label = members.length > 1 ? `Each of ${members.length} members of ${variant.name}` : variant.name;
  const legend = addLegend(svg, width, [{label, colour}]);
  const x = scaleOver([0, ...members.flatMap((member) => member.step)]);
  // The first steps can be so far above the rest that they would flatten the curve.
  const y = scaleOver(members.flatMap(({loss}) => loss.slice(Math.floor(loss.length / 25))));
  const plot = addPlot(legend.below, {width, height: 280, x, y, xLabel: "Training step", yLabel: "Loss"});
  const inside = addClipped(plot.group, "rect", {width: plot.width, height: plot.height});
  for (const {step, loss} of members) {
    addLine(inside, step.map((at, i) => [x(at), known(loss[i]) ? y(loss[i]) : NaN]),
      {stroke: colour, "stroke-width": 1.3, opacity: members.length > 1 ? 0.6 : 1});
  }
  return legend.height + 280;
}

function showLoss(data) {
  const variants = data.variants.filter((variant) => variant.loss);
  if (variants.length === 0) return;
  const section = addSection("training", "Training",
    "The objective as training went on. A curve that is still falling steeply at its end would gain from more steps.");
  const redraw = addFigure(section, "loss",
    "From the variant's first finished run. Losses of different likelihoods or transforms cannot be compared.",
    (svg, width) => drawLoss(svg, width, data, variant()));
  const variant = addVariantMenu(section, variants, redraw);
  addNotes(section, data.notes.loss);
}
