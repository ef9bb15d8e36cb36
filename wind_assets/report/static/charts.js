// Draws each .chart from the JSON inside it, and again at the paper's width for printing.

const PAPER_WIDTH = 920; // print.css scales this down to A4
const NARROWEST = 620; // below this, a chart takes its layout for phones, or else scrolls sideways
const LINE_HEIGHT = 19;
const CHART_CONFIG = {
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  showTips: false,
};

const charts = [...document.querySelectorAll(".chart")].map((element) => ({
  element,
  source: element.querySelector("script").textContent,
  menus: [...element.parentElement.querySelectorAll("select")],
}));

// Writes "Simulated data" inside the chart, so that a saved or pasted image says it too.
function markSimulated(layout) {
  const corner = { x: 1, y: 0, xanchor: "right", yanchor: "bottom", pad: { r: 4, b: 4 } };
  layout.title = layout.title?.text
    ? { ...layout.title, text: `${layout.title.text} (simulated data)` }
    : { ...corner, text: "Simulated data", font: { size: 10, color: "#563789" } };
}

// Rebuilds each button's full list of visible traces. To keep the page small, it stores only the traces that it shows.
function restoreButtons(data, layout) {
  for (const button of (layout.updatemenus ?? []).flatMap((menu) => menu.buttons ?? [])) {
    if (button.shownTraces) button.args = [{ visible: data.map((_, place) => button.shownTraces.includes(place)) }];
  }
}

const numbered = (name, panel) => `${name}${panel ? panel + 1 : ""}`;

// Fills the panels of each menu with the option that is chosen there.
function applyChoices({ data, layout, choices = [] }, menus) {
  choices.forEach((choice, place) => {
    choice.options[menus[place].selectedIndex].panels.forEach(({ title, axis, traces }, offset) => {
      const panel = choice.first_panel + offset;
      layout.annotations[panel].text = title;
      Object.assign(layout[numbered("yaxis", panel)], axis);
      data.push(...traces.map((trace) => ({ ...trace, yaxis: numbered("y", panel), legend: numbered("legend", panel) })));
    });
  });
}

function wrapped(text, width) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && `${lines.at(-1)} ${word}`.replace(/<.*?>/g, "").length <= width) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

// On a phone, titles and legends take several lines, so each panel gets the room above it that it needs.
function narrowPanels({ data, layout, panel_heights: heights }) {
  Object.assign(layout.margin, { l: 46, r: 8 });
  const width = layout.width - 54;
  const gaps = heights.map((_, panel) => {
    const [title, axis] = [layout.annotations[panel], layout[numbered("yaxis", panel)]];
    const names = data.filter((trace) => trace.legend === numbered("legend", panel) && trace.showlegend !== false && trace.type !== "heatmap");
    const columns = Math.floor(width / (45 + 5.4 * Math.max(0, ...names.map((trace) => trace.name.length))));
    const legendHeight = LINE_HEIGHT * Math.ceil(names.length / Math.max(columns, 1)) + 8;
    const lines = wrapped(title.text, Math.floor(layout.width / 8));
    Object.assign(title, { text: lines.join("<br>"), align: "left", xshift: -44, yshift: legendHeight });
    layout[numbered("legend", panel)].font = { size: 11 };
    if (axis.ticktext || axis.type === "category") {
      Object.assign(axis, { ticklabelposition: axis.ticktext ? "inside top" : "inside", tickfont: { size: 10 }, automargin: false });
    }
    return legendHeight + LINE_HEIGHT * lines.length + 18;
  });
  layout.margin.t = gaps[0];
  const total = [...heights, ...gaps.slice(1)].reduce((sum, height) => sum + height);
  let top = total;
  heights.forEach((height, panel) => {
    layout[numbered("yaxis", panel)].domain = [(top - height) / total, top / total];
    layout[numbered("legend", panel)].y = layout.annotations[panel].y = top / total;
    top -= height + gaps[panel + 1];
  });
  layout.height = total + layout.margin.t + layout.margin.b;
  Object.assign(layout.xaxis, { nticks: 6, tickangle: 0 });
}

function draw({ element, source, menus }, paperWidth, range) {
  const figure = JSON.parse(source);
  const { data, layout } = figure;
  restoreButtons(data, layout);
  applyChoices(figure, menus);
  layout.width = paperWidth ?? element.clientWidth - 16;
  layout.height ??= 440;
  const isNarrow = layout.width < NARROWEST;
  if (isNarrow && figure.panel_heights) narrowPanels(figure);
  else if (isNarrow) Object.assign(layout, figure.narrow_layout ?? { width: NARROWEST });
  // A swipe must scroll the page. The chart's own button turns zooming on.
  if (innerWidth < NARROWEST || matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  if (range) layout.xaxis.range = range;
  element.style.height = `${layout.height}px`;
  if (document.querySelector(".simulated")) markSimulated(layout);
  return Plotly[range ? "react" : "newPlot"](element, data, { ...layout, template: CHART_THEME }, CHART_CONFIG);
}

for (const chart of charts) {
  for (const menu of chart.menus) menu.addEventListener("change", () => draw(chart, null, chart.element.layout?.xaxis.range));
}

async function drawInTurn() {
  for (const chart of charts) {
    await draw(chart);
    chart.element.dataset.drawn = "";
    await new Promise((resolve) => setTimeout(resolve)); // lets the first chart show while the others are drawn
  }
}

let isPrinting = false;
let resizing;
let drawnWidth = innerWidth;

addEventListener("beforeprint", () => {
  isPrinting = true;
  charts.forEach((chart) => draw(chart, PAPER_WIDTH));
});
addEventListener("afterprint", () => {
  isPrinting = false;
  setTimeout(drawInTurn);
});
addEventListener("resize", () => {
  if (isPrinting || innerWidth === drawnWidth) return;
  drawnWidth = innerWidth;
  clearTimeout(resizing);
  resizing = setTimeout(drawInTurn, 150);
});
drawInTurn();
