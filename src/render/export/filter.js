// Filters a board's threads as the reader types. `threads.js` lists them all, and may be large, so
// it is loaded on first use. It calls `showThreads`.
/* exported showThreads */
"use strict";

/** @typedef {{words: string, card: string}} Thread */

const MOST_SHOWN = 200;

const box = /** @type {HTMLInputElement} */ (document.getElementById("filter"));
const found = /** @type {HTMLElement} */ (document.getElementById("found"));
const listing = /** @type {HTMLElement} */ (document.getElementById("listing"));
/** @type {Thread[] | null} */
let threads = null;

/** @param {Thread[]} all */
function showThreads(all) {
  threads = all;
  update();
}

function update() {
  if (threads === null) {
    return;
  }
  const words = box.value.toLowerCase().replaceAll("ё", "е").split(/\s+/).filter(Boolean);
  found.hidden = words.length === 0;
  listing.hidden = !found.hidden;
  if (found.hidden) {
    found.replaceChildren();
    return;
  }
  const matches = threads.filter((thread) => words.every((word) => thread.words.includes(word)));
  const count = document.createElement("p");
  count.className = "figures";
  count.textContent = `${box.dataset.found} ${matches.length}.`;
  if (matches.length > MOST_SHOWN) {
    count.textContent += ` ${box.dataset.cut}`;
  }
  // dvach wrote each card, with all of the site's text escaped.
  found.innerHTML = matches.slice(0, MOST_SHOWN).map((thread) => thread.card).join("");
  found.prepend(count);
}

function loadThreads() {
  const script = document.createElement("script");
  script.src = "threads.js";
  document.head.append(script);
}

box.hidden = false;
box.addEventListener("input", loadThreads, { once: true });
box.addEventListener("input", update);
// The browser restores the box's text when the reader comes back to the page.
window.addEventListener("pageshow", () => box.value && box.dispatchEvent(new Event("input")));
