const times = JSON.parse(document.getElementById("times").textContent);
const config = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};
const charts = [...document.querySelectorAll(".chart")];
for (const chart of charts) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  Plotly.newPlot(chart, data.map((trace) => ({ x: times, ...trace })), layout, config);
}

// A browser does not tell charts the width of the paper. This one fits A4 and US Letter.
const PAPER_WIDTH = 680;
const resize = (width) => charts.forEach((chart) => Plotly.relayout(chart, { width: width ?? chart.clientWidth }));
addEventListener("beforeprint", () => resize(PAPER_WIDTH));
addEventListener("afterprint", () => resize());
addEventListener("resize", () => matchMedia("print").matches || resize());
