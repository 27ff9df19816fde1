// Figures, their axes and their legends. All styling is in attributes, so that a saved SVG stands
// alone.

const FONT = "Helvetica, Arial, sans-serif";
const FONT_SIZE = 12;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT_SIZE}px ${FONT}`;
const textWidth = (text) => ruler.measureText(text).width;

// Cuts from the middle, because the names in a sweep differ at their ends.
function shortened(text, width) {
  const letters = [...text];
  let result = text;
  for (let half = Math.min(80, letters.length >> 1); half > 1 && textWidth(result) > width; --half) {
    result = `${letters.slice(0, half - 1).join("")}…${letters.slice(-half).join("")}`;
  }
  return result;
}

// The redrawing function of each figure on the page.
const figures = [];
let clipCount = 0;

let drawnWidth = 0;
function drawFigures() {
  drawnWidth = document.body.clientWidth;
  figures.forEach((redraw) => redraw());
}

function keepFiguresFitted() {
  const refit = () => document.body.clientWidth !== drawnWidth && drawFigures();
  window.addEventListener("resize", refit);
  refit();  // a scroll bar may have appeared
}

function setAttributes(selection, attributes) {
  for (const [name, value] of Object.entries(attributes)) selection.attr(name, value);
  return selection;
}

const add = (parent, tag, attributes = {}) => setAttributes(parent.append(tag), attributes);
const addGroup = (parent, x, y) => add(parent, "g", {transform: `translate(${x},${y})`});

function addEach(parent, tag, items, attributes) {
  return setAttributes(parent.append("g").selectAll(tag).data(items).join(tag), attributes);
}

function addText(parent, text, x, y, attributes = {}) {
  return add(parent, "text", {x, y, fill: INK, ...attributes}).text(text);
}

// A group that shows only what falls inside the shape.
function addClipped(parent, tag, attributes) {
  const id = `clip-${++clipCount}`;
  add(add(parent, "clipPath", {id}), tag, attributes);
  return add(parent, "g", {"clip-path": `url(#${id})`});
}

function saveSvg(svg, name) {
  const text = new XMLSerializer().serializeToString(svg);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], {type: "image/svg+xml"}));
  link.download = `${name}.svg`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// `draw(svg, width)` returns the height that it used. Returns a function that draws afresh.
function addFigure(parent, name, caption, draw) {
  const figure = add(parent, "figure", {id: `figure-${name}`});
  const canvas = figure.append("div");
  const footer = figure.append("figcaption");
  footer.append("span").text(caption);
  add(footer, "button", {type: "button"})
    .text("Save SVG")
    .on("click", () => saveSvg(canvas.select("svg").node(), name));

  function redraw() {
    const width = Math.max(240, Math.floor(canvas.node().clientWidth));
    canvas.selectAll("*").remove();
    guarded(canvas, () => {
      const svg = add(canvas, "svg", {"font-family": FONT, "font-size": FONT_SIZE});
      setAttributes(svg, {role: "img", "aria-label": caption});
      add(svg, "rect", {width: "100%", height: "100%", fill: "#fff"});
      const height = Math.ceil(draw(svg, width));
      setAttributes(svg, {width, height, viewBox: `0 0 ${width} ${height}`});
    });
  }
  figures.push(redraw);
  return redraw;
}

// A linear scale over the values, with some room even if they are all equal.
function scaleOver(values) {
  const [low = 0, high = 1] = d3.extent(values.filter(known));
  const room = low === high ? Math.abs(low) / 10 || 1 : 0;
  return d3.scaleLinear().domain([low - room, high + room]).nice();
}

function addAxis(parent, axis) {
  const group = parent.append("g").call(axis.tickSizeOuter(0).tickSizeInner(4));
  setAttributes(group, {"font-family": null, "font-size": FONT_SIZE - 1, color: SOFT});
  return group;
}

// Axes within a box of the given size; sets the scales' ranges. Returns the group to draw in, and
// the size inside the axes.
function addPlot(parent, {width, height, x, y, xLabel, yLabel, xFormat, xTicks, title}) {
  const top = title ? 24 : 8;
  const inner = {height: height - top - 42};
  const yCount = Math.max(3, inner.height / 55);
  const yFormat = formatTicks(y, yCount);
  const left = 28 + Math.ceil(d3.max(y.ticks(yCount), (tick) => textWidth(yFormat(tick))) ?? 0);
  inner.width = width - left - 16;
  x.range([0, inner.width]);
  y.range([inner.height, 0]);

  const group = addGroup(parent, left, top);
  addEach(group, "line", y.ticks(yCount), {x2: inner.width, y1: y, y2: y, stroke: RULE});
  addAxis(group, d3.axisLeft(y).ticks(yCount).tickFormat(yFormat)).select(".domain").remove();
  const xCount = Math.max(2, inner.width / 90);
  const bottom = d3.axisBottom(x).ticks(xCount).tickValues(xTicks ?? null);
  const isTime = x.domain()[0] instanceof Date;
  bottom.tickFormat(xFormat ?? (isTime ? null : formatTicks(x, xCount)));
  addAxis(addGroup(group, 0, inner.height), bottom);

  const middle = {"text-anchor": "middle"};
  addText(group, shortened(xLabel, inner.width + 30), inner.width / 2, inner.height + 35, middle);
  addText(group, shortened(yLabel, inner.height + 16), -inner.height / 2, 12 - left, middle).attr(
    "transform", "rotate(-90)");
  if (title) addText(group, shortened(title, inner.width), 0, -10, {"font-weight": "bold"});
  return {group, ...inner};
}

function addLine(parent, points, attributes) {
  const line = d3.line().defined((point) => point.every(known));
  const rounded = points.map((point) => point.map((v) => Math.round(10 * v) / 10));
  const plain = {fill: "none", "stroke-width": 1.8, "stroke-linejoin": "round"};
  return add(parent, "path", {d: line(rounded), ...plain, ...attributes});
}

// Items are {label, colour, mark}, where mark is line, dashed, dot, ring or band. Returns a group
// below the legend to draw the rest in, and the legend's height.
function addLegend(svg, width, items) {
  let [x, y] = [0, 10];
  for (const {label, colour, mark = "line"} of items) {
    const text = shortened(label, width - 30);
    const length = 24 + textWidth(text);
    if (x > 0 && x + length > width) [x, y] = [0, y + 19];
    const entry = addGroup(svg, x, y);
    if (mark === "band") {
      add(entry, "rect", {y: -6, width: 18, height: 12, fill: colour, opacity: 0.22});
    } else if (mark === "dot" || mark === "ring") {
      add(entry, "circle", {cx: 12, r: 3, stroke: colour, fill: mark === "dot" ? colour : "#fff"});
    } else {
      const dashes = mark === "dashed" ? "4 3" : null;
      addLine(entry, [[0, 0], [18, 0]], {stroke: colour, "stroke-dasharray": dashes});
    }
    addText(entry, text, 24, 4);
    x += length + 18;
  }
  return {below: addGroup(svg, 0, y + 16), height: y + 16};
}

// A bar for each item, which is {label, value}, and a whisker if it has `low` and `high` too.
function drawBars(svg, width, items, {title, label, colour, describe}) {
  const left = Math.min(0.45 * width, d3.max(items, (item) => textWidth(item.label))) + 12;
  const inner = width - left - 52;
  const [top, pitch] = [title ? 24 : 4, items.length > 6 ? 19 : 28];
  const height = pitch * items.length;
  const x = scaleOver([0, ...items.flatMap((item) => [item.value, item.low, item.high])]).range([0, inner]);
  const group = addGroup(svg, left, top);
  const ticks = Math.max(2, inner / 70);
  if (title) addText(svg, shortened(title, width), 0, 14, {"font-weight": "bold"});
  addEach(group, "line", x.ticks(ticks), {x1: x, x2: x, y2: height, stroke: RULE});
  items.forEach((item, index) => {
    const row = addGroup(group, 0, pitch * (index + 0.5));
    const [start, end] = d3.extent([x(0), x(item.value)]);
    add(row, "rect", {x: start, width: end - start, y: -0.32 * pitch, height: 0.64 * pitch, fill: item.colour ?? colour, opacity: 0.8});
    if (known(item.low)) add(row, "path", {d: `M${x(item.low)},-4v8m0,-4H${x(item.high)}m0,-4v8`, stroke: INK, fill: "none"});
    addText(row, shortened(item.label, left - 12), -10, 4, {"text-anchor": "end"});
    addText(row, item.text ?? formatNumber(item.value, 3), inner + 50, 4, {"text-anchor": "end", fill: SOFT});
    if (describe) addTooltip(row, () => describe(item));
  });
  add(group, "line", {x1: x(0), x2: x(0), y2: height, stroke: INK});
  addAxis(addGroup(group, 0, height), d3.axisBottom(x).ticks(ticks).tickFormat(formatTicks(x, ticks)));
  const text = shortened(label, width);
  addText(group, text, Math.min(inner / 2, width - left - textWidth(text) / 2), height + 35, {"text-anchor": "middle"});
  return top + height + 42;
}
