// The workbench's buttons that need a script. Everything else is a plain form or link.

document.querySelector("[data-print]")?.addEventListener("click", () => print());

// Copies the chart's visible period into the form, which then loads it at a finer step.
document.querySelector("[data-zoomed]")?.addEventListener("click", ({ target: { form } }) => {
  const [start, end] = document.querySelector(".chart").layout.xaxis.range.map((time) => String(time).slice(0, 10));
  if (start > form.elements.start.value) form.elements.start.value = start;
  if (end < form.elements.end.value) form.elements.end.value = end;
});
