// Draws each .chart from the JSON inside it, and again at the paper's width for printing.

const PAPER_WIDTH = 920; // print.css scales this down to A4
const NARROWEST = 620;
const CHART_CONFIG = {
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  showTips: false,
};

const charts = [...document.querySelectorAll(".chart")].map((element) => ({
  element,
  source: element.querySelector("script").textContent,
}));

// Inside the chart, so that a saved or pasted image says it too.
function markSimulated(layout) {
  const corner = { x: 1, y: 0, xanchor: "right", yanchor: "bottom", pad: { r: 4, b: 4 } };
  layout.title = layout.title?.text
    ? { ...layout.title, text: `${layout.title.text} (simulated data)` }
    : { ...corner, text: "Simulated data", font: { size: 10, color: "#563789" } };
}

// A button names only the traces that it shows, which keeps the page small on a large farm.
function restoreButtons(data, layout) {
  for (const button of (layout.updatemenus ?? []).flatMap((menu) => menu.buttons ?? [])) {
    if (button.shownTraces) button.args = [{ visible: data.map((_, place) => button.shownTraces.includes(place)) }];
  }
}

function draw({ element, source }, width) {
  const { data, layout } = JSON.parse(source);
  restoreButtons(data, layout);
  layout.width = width ?? Math.max(element.clientWidth - 16, NARROWEST);
  layout.height = parseInt(element.style.height, 10);
  if (document.querySelector(".simulated")) markSimulated(layout);
  return Plotly.newPlot(element, data, { ...layout, template: CHART_THEME }, CHART_CONFIG);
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
