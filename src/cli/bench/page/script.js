"use strict";

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const tableBody = byId("results").tBodies[0];
const state = { collection: "all", axis: "iterations", model: null };

/** Calls `choose` with the value of the button that is pressed in a group, if there is one. */
function onChoice(id, choose) {
  const buttons = all(`#${id} button`);
  for (const button of buttons) {
    button.onclick = () => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      choose(button.value);
    };
  }
}

function filter() {
  const words = byId("search").value.toLowerCase();
  for (const view of all("[data-view]")) view.hidden = view.dataset.view !== state.collection;
  for (const part of all("[data-in]")) {
    const outside = state.collection !== "all" && part.dataset.in !== state.collection;
    const unwanted = part.matches("tr") && !part.textContent.toLowerCase().includes(words);
    part.hidden = outside || unwanted;
  }
}

/** Sorts the table by a column, or reverses it. Missing numbers go last either way. */
function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of all("[aria-sort]")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (...rows) => {
    const [a, b] = rows.map((row) => row.cells[heading.cellIndex]);
    if (!("key" in a.dataset)) {
      return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    }
    return !a.dataset.key - !b.dataset.key || sign * (a.dataset.key - b.dataset.key);
  };
  tableBody.append(...[...tableBody.rows].sort(compare));
}

/** Figures are stored as base64 of gzip. Shown as images, they can never run anything. */
async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return `data:image/svg+xml,${encodeURIComponent(await new Response(stream).text())}`;
}

async function show(model) {
  const template = byId(`model-${model}`);
  const { axis } = Object.assign(state, { model });
  const packed = template.dataset[axis];
  const figure = packed && (await unpack(packed));
  if (state.model !== model || state.axis !== axis) return;
  byId("name").textContent = template.dataset.name;
  byId("facts").replaceChildren(template.content.cloneNode(true));
  byId("curves").hidden = !figure;
  byId("blank").hidden = Boolean(figure);
  if (figure) byId("curves").src = figure;
  if (!byId("dialog").open) byId("dialog").showModal();
  history.replaceState(null, "", `#${encodeURIComponent(template.dataset.name)}`);
}

/** Moves to the next or the previous model, as the table is now sorted and filtered. */
function step(by) {
  const models = [...tableBody.rows].filter((row) => !row.hidden).map((row) => row.dataset.model);
  if (models.length) show(models.at((models.indexOf(state.model) + by) % models.length));
}

onChoice("tabs", (collection) => {
  state.collection = collection;
  filter();
});
onChoice("axes", (axis) => {
  state.axis = axis;
  show(state.model);
});
byId("search").oninput = filter;
for (const heading of all("#headings th")) heading.onclick = () => sortBy(heading);
for (const link of all("[data-model]")) link.onclick = () => show(link.dataset.model);
for (const button of all("#steps button")) button.onclick = () => step(Number(button.value));
Object.assign(byId("dialog"), {
  onclick: (event) => event.target === event.currentTarget && event.target.close(),
  onclose: () => history.replaceState(null, "", location.href.split("#")[0]),
  onkeydown: (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by) step(by);
  },
});

const linked = all("template").find(
  (template) => location.hash === `#${encodeURIComponent(template.dataset.name)}`,
);
if (linked) show(linked.id.replace("model-", ""));
