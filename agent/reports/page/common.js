"use strict";
// Users' strings reach the page only as text nodes, and never reach the charts.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(words, className, onClick) {
  const made = element("button", className, words);
  made.addEventListener("click", onClick);
  return made;
}

function painted(className, background) {
  const made = element("div", className);
  made.style.background = background;
  return made;
}

function tile(name, figure, beside, below) {
  return element("div", "panel",
    element("p", "hint", name),
    element("p", "figure", figure, " ", element("small", "", beside)),
    element("p", "hint", below));
}

function markCurrent(items, index) {
  [...items].forEach((item, at) => item.setAttribute("aria-current", at === index));
}

/** Returns the rows of the table's body. */
function fillTable(table, names, rows) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const lines = rows.map((cells) => row("td", cells));
  table.replaceChildren(element("thead", "", row("th", names)), element("tbody", "", ...lines));
  return lines;
}

/** A table whose rows can be picked, by mouse or keyboard. */
function pickTable(table, names, rows, onPick) {
  const lines = fillTable(table, names, rows);
  const pick = (index) => {
    markCurrent(lines, index);
    onPick(index);
  };
  lines.forEach((line, index) => {
    line.tabIndex = 0;
    line.addEventListener("click", () => pick(index));
    line.addEventListener("keydown", (event) => event.key === "Enter" && pick(index));
  });
  table.parentElement.scrollTop = 0;
  if (lines.length) pick(0);
}

const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const signed = (value, digits = 0) =>
  (value < 0 ? "−" : value > 0 ? "+" : "") + number(Math.abs(value), digits);
const margin = (ci95, digits = 0) => (ci95 === null ? "" : ` ± ${number(ci95, digits)}`);
const interval = (rate) =>
  rate?.hands ? signed(rate.mbb_per_hand) + margin(rate.ci95) : "–";
const tone = (value) => (value > 0 ? "win" : value < 0 ? "loss" : "");
