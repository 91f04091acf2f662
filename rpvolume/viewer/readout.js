// The values under the cursor, read from the images that the page already has.
const {image, x, y, dw, dh} = sources[0].data;
if (!image.length) {
  return;
}
const [rows, columns] = image[0].shape;
const column = Math.floor((cb_obj.x - x[0]) / dw[0] * columns);
const row = Math.floor((cb_obj.y - y[0]) / dh[0] * rows);
if (column < 0 || column >= columns || row < 0 || row >= rows) {
  return;
}
const at = (source) => source.data.image.length ? source.data.image[0][row * columns + column] : NaN;
const shown = (value) => Number.isNaN(value) ? "null" : String(Number(value.toPrecision(6)));
const place = [x[0] + (column + 0.5) * dw[0] / columns, y[0] + (row + 0.5) * dh[0] / rows];
const parts = [
  ...axes.map((axis, k) => `${axis.axis_label} ${shown(place[k])}`),
  ...sources.map((source) => `${source.tags[0]} = ${shown(at(source))} ${Number.isNaN(at(source)) ? "" : source.tags[1]}`),
];
const raised = words.filter(([bit]) => at(flags) & bit).map(([, meaning]) => meaning);
readout.text = parts.join("   ") + (raised.length ? `\nFlagged: ${raised.join("; ")}` : "");


// The rest of what is known there comes from the server, once the cursor rests.
clearTimeout(window.resting);
window.resting = setTimeout(() => pointer.data = {x: [place[0]], y: [place[1]]}, 150);
