"use strict";
// Opens a figure's explanation, and from there its inputs'. Words reach the page only as text nodes.
const { words, nodes } = JSON.parse(document.getElementById("ledger").textContent);
const byId = new Map(nodes.map((node) => [node[0], node]));
const dialog = document.getElementById("explanation");
const back = document.getElementById("back");
let trail = [];

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function inputList(positions) {
  const items = positions.map((position) => {
    const [, label, value] = nodes[position];
    const button = element("button", "input", element("span", "", label), element("b", "", value));
    button.addEventListener("click", () => show([...trail, nodes[position]]));
    return element("li", "", button);
  });
  return [element("h3", "", words.inputs), element("ul", "inputs", ...items)];
}

function cellTable(cells) {
  const row = (tag, texts) => element("tr", "", ...texts.map((text, at) => element(tag, at ? "n" : "", text)));
  const body = element("tbody", "");
  for (const cell of cells) body.append(row("td", cell));
  const head = element("thead", "", row("th", [words.cell, words.value, words.row, words.column]));
  return element("table", "compact", head, body);
}

function show(path) {
  trail = path;
  const [id, label, value, remarks, source, inputs, cells] = trail.at(-1);
  const title = element("h2", "", label);
  title.id = "explained";
  title.tabIndex = -1;
  const parts = [title, element("p", "value", value), element("p", "note", id), element("p", "", remarks)];
  if (source) parts.push(element("p", "", `${words.source}: ${source}`));
  if (inputs.length) parts.push(...inputList(inputs));
  if (cells.length) parts.push(cellTable(cells));
  document.getElementById("node").replaceChildren(...parts);
  back.hidden = trail.length < 2;
  if (!dialog.open) dialog.showModal();
  title.focus();
}

document.addEventListener("click", (event) => {
  const figure = event.target.closest("[data-figure]");
  if (figure) show([byId.get(figure.dataset.figure)]);
  if (event.target === dialog) dialog.close();
});
back.addEventListener("click", () => show(trail.slice(0, -1)));
document.getElementById("close").addEventListener("click", () => dialog.close());
