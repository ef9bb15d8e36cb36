// The look of every chart. The colours are Okabe and Ito's, and the scale is Cividis: both suit the colour-blind.

const CHART_AXIS = {
  automargin: true,
  gridcolor: "#edf0f3",
  linecolor: "#b9c1ca",
  ticklabelstandoff: 3,
  tickcolor: "#b9c1ca",
  zeroline: false,
  zerolinecolor: "#b9c1ca",
  title: { standoff: 10 },
};

const CHART_THEME = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#46515e" },
    title: { x: 0.01, font: { size: 13 } },
    colorway: ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#1c2733", "#6b7785"],
    margin: { t: 44, r: 20, b: 58, l: 74 }, // if the labels need more, Plotly draws the whole chart a second time
    hoverlabel: { namelength: 40 },
    xaxis: { ...CHART_AXIS, showline: true },
    yaxis: CHART_AXIS,
  },
  data: { heatmap: [{ colorscale: "Cividis" }] },
};
