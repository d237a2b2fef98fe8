// The chooser, and drawing what it chooses. Names from the data are only ever set as text.

const REPORT = JSON.parse(document.getElementById("report-data").textContent);
const CHOICES = ["line", "day", "direction", "hour"];
// What fits on A4 and on Letter, within the margins of report.css.
const PRINTED_PX = { whole: 680, half: 330, height: 780 };
const chooser = document.getElementById("chooser");
const drawn = new Map();
let printing = false;

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const chosen = (name) => chooser.elements[name].value;
const chosenLine = () => REPORT.lines.find((line) => line.name === chosen("line"));
const fits = (scope) => CHOICES.every((name) => !(name in scope) || String(scope[name]) === chosen(name));

// `options` maps each value to its label. The reader's choice is kept wherever it is still on offer.
function offer(name, options, fallback, form = chooser) {
  const select = form.elements[name];
  const kept = select.value;
  select.replaceChildren(...[...options].map(([value, label]) => new Option(label, value)));
  select.value = options.has(kept) ? kept : (fallback ?? options.keys().next().value);
  select.parentElement.hidden = options.size === 0;
}

function fillChooser() {
  offer("line", new Map(REPORT.lines.map(({ name }) => [name, name])));
  const { ways, directions } = chosenLine();
  offer("day", new Map(ways.map(({ day, dayName }) => [day, dayName])));
  offer("direction", new Map(directions));
  const way = ways.find(({ day, direction }) => fits({ day, direction }));
  const clock = (hour) => `${String(hour % 24).padStart(2, "0")}:00`;
  offer("hour", new Map(way?.hours.map((hour) => [String(hour), clock(hour)])), way?.busiestHour);
}

function showSections() {
  for (const grid of all("#explorer .grid")) grid.hidden = !fits(grid.dataset);
  for (const decision of all("#explorer .decision")) decision.hidden = decision.dataset.decision !== chosen("line");
  for (const section of all("#explorer section:not(.decision)")) {
    const empty = all("figure, .grid", section).every((part) => part.hidden);
    const note = section.querySelector(".if-empty");
    if (note) note.hidden = !empty;
    else section.hidden = empty;
  }
}

function draw(slot, figure) {
  const chart = slot.querySelector(".chart");
  const isPaired = slot.matches(".pair > *") && all("figure:not([hidden])", slot.parentElement).length > 1;
  const width = printing ? PRINTED_PX[isPaired ? "half" : "whole"] : chart.clientWidth;
  if (drawn.get(slot)?.figure === figure && drawn.get(slot).width === width) return null;
  drawn.set(slot, { figure, width });
  const [traces, layout] = CHARTS[figure.kind](figure.data, width, REPORT.sectionLists[figure.data.sections]);
  if (printing) layout.height = Math.min(layout.height, PRINTED_PX.height);
  slot.querySelector("figcaption").textContent = figure.caption;
  return Plotly.newPlot(chart, traces, layout, { displayModeBar: false, showTips: false });
}

async function show() {
  document.body.dataset.drawn = "false";
  const slots = all("figure[data-slot]").map((slot) => {
    const figure = REPORT.figures.find((each) => each.slot === slot.dataset.slot && fits(each.scope));
    slot.hidden = !figure;
    return [slot, figure];
  });
  showSections();
  await Promise.all(slots.filter(([, figure]) => figure).map(([slot, figure]) => draw(slot, figure)));
  document.body.dataset.drawn = "true";
}

function setPrinting(on) {
  printing = on;
  show();
}

if (chooser) {
  fillChooser();
  chooser.addEventListener("change", () => {
    fillChooser();
    show();
  });
}
// A phone's address bar changes the height on every scroll, which is no reason to draw again.
let drawnWidth = innerWidth;
let resizing;
addEventListener("resize", () => {
  if (innerWidth === drawnWidth) return;
  drawnWidth = innerWidth;
  clearTimeout(resizing);
  resizing = setTimeout(show, 150);
});
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
show();
