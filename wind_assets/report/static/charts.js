// Draws each .chart from the JSON inside it, and again at the paper's width for printing.

const PAPER_WIDTH = 690;
const CHART_CONFIG = {
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  showTips: false,
};

// Inside the chart, so that a saved or pasted image says it too.
const SIMULATED = {
  text: "Simulated data",
  font: { size: 10, color: "#563789" },
  showarrow: false,
  xref: "paper",
  yref: "paper",
  x: 1,
  y: 1,
  xanchor: "right",
  yanchor: "top",
};

const charts = [...document.querySelectorAll(".chart")].map((element) => ({
  element,
  source: element.querySelector("script").textContent,
}));

function draw({ element, source }, width) {
  const { data, layout } = JSON.parse(source);
  const size = { width: width ?? element.clientWidth - 16, height: parseInt(element.style.height, 10) };
  if (document.querySelector(".simulated")) {
    layout.annotations = [...(layout.annotations ?? []), SIMULATED];
  }
  return Plotly.newPlot(element, data, { ...layout, ...size, template: CHART_THEME }, CHART_CONFIG);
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
