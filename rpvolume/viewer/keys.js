// Arrow keys step through the slices, unless a control has them for itself.
const steps = {ArrowRight: 1, ArrowUp: 1, PageUp: 10, ArrowLeft: -1, ArrowDown: -1, PageDown: -10};
document.addEventListener("keydown", (event) => {
  const target = event.composedPath()[0];
  if (!(event.key in steps) || position.disabled || target.matches("input, select, [role=slider]")) {
    return;
  }
  const wanted = position.value + steps[event.key] * (event.shiftKey ? 10 : 1) * position.step;
  position.value = Math.min(Math.max(wanted, position.start), position.end);
  event.preventDefault();
});
