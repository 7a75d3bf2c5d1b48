"use strict";
// Everything shown here is copied from the page as nodes or text, and is never parsed as markup.

function element(tag, ...children) {
  const made = document.createElement(tag);
  for (const child of children) made.append(child);
  return made;
}

function numbers(text) {
  return text ? text.split(" ").map(Number) : [];
}

function ranges(sorted) {
  const found = [];
  for (const number of sorted) {
    const last = found[found.length - 1];
    if (last && last[1] === number - 1) last[1] = number;
    else found.push([number, number]);
  }
  return found.map(([from, to]) => (from === to ? from : from + "–" + to)).join(", ");
}

function excerpt(row) {
  if (!row.dataset.span) return element("p", "None: this step is built into the spies.");
  const [first, start, last, end] = numbers(row.dataset.span);
  const listing = document.getElementById(row.dataset.source);
  const lines = element("div");
  lines.className = "source";
  for (let number = first; number <= Math.min(last, listing.children.length); number++) {
    // Columns count code points, which a string's own indices do not.
    const text = Array.from(listing.children[number - 1].textContent);
    const from = number === first ? start - 1 : 0;
    const to = number === last ? end - 1 : text.length;
    const part = (left, right) => text.slice(left, right).join("");
    const line = element("div", part(0, from), element("mark", part(from, to)), part(to));
    line.dataset.line = number;
    lines.append(line);
  }
  const name = element("p", listing.dataset.path);
  name.className = "quiet";
  return element("div", name, lines);
}

// Rows keep their sheets. Those that are shown move up, and each sheet shrinks to fit them.
function reflow(section, onPaper) {
  const SCREEN = 700, GAP = 8, MARGIN = 10;
  const height = (part) => Number(part.querySelector("rect").getAttribute("height"));
  let sinceHeads = Infinity;
  for (const sheet of section.querySelectorAll(".sheets svg")) {
    const top = Number(sheet.dataset.top);
    let y = top;
    for (const row of sheet.querySelectorAll(":is(.step, .fold):not(.absent)")) {
      row.setAttribute("transform", `translate(0 ${y})`);
      y += height(row);
    }
    const ending = sheet.querySelector(".ending");
    ending?.setAttribute("transform", `translate(0 ${y + GAP})`);
    sheet.querySelectorAll(".life").forEach((life) => life.setAttribute("y2", y + GAP));
    const heads = onPaper || sinceHeads > SCREEN;
    sinceHeads = (heads ? 0 : sinceHeads) + y - top;
    sheet.querySelectorAll(".lane > g").forEach((head) => head.classList.toggle("absent", !heads));
    const from = heads ? 0 : top, to = ending ? y + GAP + height(ending) + MARGIN : y;
    sheet.classList.toggle("absent", y === top && !ending);
    sheet.setAttribute("viewBox", `0 ${from} ${sheet.getAttribute("width")} ${to - from}`);
    sheet.setAttribute("height", to - from);
  }
}

// The chart is written with every step shown, for readers with no script. Paper gets that too.
function foldChains(section, drawn) {
  const folds = Array.from(section.querySelectorAll(".fold"));
  const chain = (fold) => drawn.slice(fold.dataset.first - 1, Number(fold.dataset.last));
  const isOpen = (fold) => fold.getAttribute("aria-expanded") === "true";

  function show(onPaper) {
    for (const fold of folds) {
      fold.classList.toggle("absent", onPaper);
      chain(fold).forEach((step) => step.classList.toggle("absent", !onPaper && !isOpen(fold)));
    }
    if (folds.length) reflow(section, onPaper);
  }

  function set(fold, open) {
    fold.setAttribute("aria-expanded", open);
    show(false);
  }

  for (const fold of folds) {
    fold.setAttribute("tabindex", 0);
    fold.setAttribute("role", "button");
    fold.setAttribute("aria-expanded", false);
    fold.addEventListener("click", () => set(fold, !isOpen(fold)));
    fold.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      set(fold, !isOpen(fold));
    });
  }
  show(false);
  addEventListener("beforeprint", () => show(true));
  addEventListener("afterprint", () => show(false));
  return function followSelection() {
    for (const fold of folds) {
      const holds = (name) => chain(fold).some((step) => step.classList.contains(name));
      fold.classList.toggle("cause", holds("cause"));
      if (holds("selected")) set(fold, true);
    }
  };
}

function attach(section) {
  const drawn = Array.from(section.querySelectorAll(".sheets .step"));
  // Row 0 holds what the spies know at the start, so a step's number is its row's.
  const rows = Array.from(section.querySelectorAll(".steps tbody tr"));
  const panel = section.querySelector(".panel");
  const part = (name) => panel.querySelector("." + name);
  const names = Array.from(section.querySelectorAll(".names li"));
  const followSelection = foldChains(section, drawn);
  let current = 0;

  function causes(number) {
    return numbers(rows[number].dataset.follows).concat(numbers(rows[number].dataset.uses));
  }

  function past(number) {
    const found = new Set(causes(number));
    for (const earlier of found) causes(earlier).forEach((cause) => found.add(cause));
    return found;
  }

  function link(sign, number, words) {
    const button = element("button", "step " + number);
    button.addEventListener("click", () => go(number));
    return element("li", sign + " ", button, " " + words);
  }

  function known(number) {
    const list = element("ul");
    for (let earlier = number; earlier >= 0; earlier--) {
      for (const item of rows[earlier].querySelectorAll(".learnt li")) {
        const copy = item.cloneNode(true);
        copy.classList.toggle("new", earlier === number);
        list.append(copy);
      }
    }
    return list;
  }

  function select(number) {
    current = number;
    const before = number ? past(number) : new Set();
    section.classList.toggle("selecting", number > 0);
    drawn.forEach((step, index) => {
      step.classList.toggle("selected", index + 1 === number);
      step.classList.toggle("cause", before.has(index + 1));
      step.setAttribute("aria-pressed", index + 1 === number);
    });
    followSelection();
    part("prompt").hidden = number > 0;
    part("details").hidden = number === 0;
    part("previous").disabled = number === 0;
    part("next").disabled = number === drawn.length;
    if (!number) return;

    const row = rows[number];
    part("title").textContent = "Step " + number + " of " + drawn.length;
    part("how").textContent = row.querySelector(".words").textContent;
    part("what").textContent = row.querySelector("code").textContent;
    const words = new Set((part("how").textContent + " " + part("what").textContent).split(/[\s,(){}<>]+/));
    const used = names.filter((item) => words.has(item.querySelector("b").textContent));
    part("meanings").replaceChildren(...used.map((item) => item.cloneNode(true)));
    part("where").replaceChildren(excerpt(row));
    part("direct").replaceChildren(
      ...numbers(row.dataset.follows).map((n) => link("⇒", n, "comes before it in its process")),
      ...numbers(row.dataset.uses).map((n) => link("→", n, "supplies a message")),
    );
    part("bundle").textContent = before.size
      ? "With their causes in turn (its bundle, shaded in the chart): " + ranges([...before].sort((a, b) => a - b))
      : "No earlier step.";
    part("known").replaceChildren(known(number));
  }

  function go(number) {
    if (number < 0 || number > drawn.length) return;
    select(number);
    if (!number) return;
    // A step is as wide as the chart, so it is the text that must come into view.
    drawn[number - 1].focus({ preventScroll: true });
    drawn[number - 1].querySelector(".box").scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  drawn.forEach((step, index) => {
    step.setAttribute("tabindex", 0);
    step.setAttribute("role", "button");
    step.addEventListener("click", () => go(current === index + 1 ? 0 : index + 1));
    step.addEventListener("keydown", (event) => {
      const own = index + 1;
      const to = { Enter: own, " ": own, ArrowDown: own + 1, ArrowUp: own - 1, Escape: 0 };
      if (!(event.key in to)) return;
      event.preventDefault();
      go(to[event.key]);
    });
  });
  part("previous").addEventListener("click", () => go(current - 1));
  part("next").addEventListener("click", () => go(current + 1));
  // Beside a long chart, the list below it is far away.
  if (names.length && section.querySelector(".sheets svg + svg")) {
    const list = element("ul", ...names.map((item) => item.cloneNode(true)));
    part("prompt").append(element("h3", "Names in this attack"), list);
  }
  panel.hidden = false;
  select(0);
}

document.querySelectorAll("section.attack").forEach(attach);

// The tables are written open, for readers with no script, for paper and for a narrow screen.
const tables = document.querySelectorAll("details");
const show = (open) => tables.forEach((table) => (table.open = open));
const narrow = matchMedia("screen and (max-width: 44rem)");
const fold = () => show(narrow.matches);
fold();
narrow.addEventListener("change", () => narrow.matches && fold());
addEventListener("beforeprint", () => show(true));
addEventListener("afterprint", fold);
