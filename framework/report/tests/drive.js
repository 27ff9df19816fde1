// Uses every control of the page as a reader would, then replaces the page with what it found.

const everyElement = (selector, root = document) => [...root.querySelectorAll(selector)];
const found = [];

function expect(holds, fault) {
  if (!holds) faults.push(fault);
}

function pointAt(element, type, across = 0.5) {
  const {x, y, width, height} = element.getBoundingClientRect();
  const at = {clientX: x + across * width, clientY: y + height / 2};
  element.dispatchEvent(new MouseEvent(type, {bubbles: true, view: window, ...at}));
}

function choose(menu, index) {
  menu.selectedIndex = index;
  menu.dispatchEvent(new Event("change"));
}

function useMenus(section) {
  const drawing = () => section.innerHTML.replace(/clip-\d+/g, "");
  for (const menu of everyElement("select", section)) {
    const drawings = new Set();
    for (let index = Math.min(menu.length, 5) - 1; index >= 0; --index) {
      choose(menu, index);
      drawings.add(drawing());
      expect(!/NaN|undefined|Infinity/.test(drawing()), `${section.id}: a missing value is drawn`);
      for (const mark of everyElement("svg > g rect, svg circle:first-child, svg g[shape-rendering], td", section)) {
        pointAt(mark, "mousemove");
      }
    }
    expect(menu.length < 2 || drawings.size > 1, `${section.id}: the ${menu.name} menu does nothing`);
  }
}

function saveFigures(section) {
  for (const button of everyElement("figure button", section)) {
    let saved = "";
    window.Blob = class extends Blob {
      constructor(parts, options) {
        super(parts, options);
        saved = parts[0];
      }
    };
    button.click();
    const svg = new DOMParser().parseFromString(saved, "image/svg+xml");
    expect(svg.documentElement instanceof SVGSVGElement && !svg.querySelector("parsererror") &&
      svg.querySelector("text"), `${section.id}: the saved figure is not SVG`);
  }
}

function zoomSeries() {
  const strip = document.querySelector("#series .overlay");
  if (!strip) return;
  const before = document.querySelector("#series svg").innerHTML;
  pointAt(strip, "mousedown", 0.5);
  pointAt(strip, "mousemove", 0.9);
  pointAt(strip, "mouseup", 0.9);
  expect(document.querySelector("#series svg").innerHTML !== before, "series: dragging does nothing");
}

function sortScores() {
  if (!document.querySelector("#scores")) return;
  everyElement("#scores thead th").find((heading) => heading.textContent === "RMSE").click();
  const errors = everyElement("#scores table:not(.pooled) tbody td:nth-child(3)").map((cell) => parseFloat(cell.textContent));
  expect(errors.every((error, i) => !(error < errors[i - 1])), "scores: sorting does nothing");
}

function usePage() {
  HTMLAnchorElement.prototype.click = () => {};  // saves nothing to disk
  const datasets = document.querySelector("select[name=data]");
  for (let index = 0; index < (datasets?.length ?? 1); ++index) {
    if (datasets) choose(datasets, index);
    for (const section of everyElement("section")) {
      useMenus(section);
      saveFigures(section);
    }
    sortScores();
    expect(document.documentElement.scrollWidth <= window.innerWidth, "the page scrolls sideways");
    expect(!document.querySelector("img"), "a name became markup");
    found.push(`sections: ${everyElement("section").map((section) => section.id).join(" ")}.`);
    found.push(...everyElement("h1, #scores tbody th, .problem").map((element) => element.textContent));
  }
  zoomSeries();  // last, since a drag swallows the clicks that come straight after it
  expect(performance.getEntriesByType("resource").length === 0, "something was fetched");
}

try {
  usePage();
} catch (error) {
  faults.push(error.stack);
}
setTimeout(() => {
  document.documentElement.textContent = [`faults: ${faults.length}`, ...faults, ...found].join("\n");
}, 50);
