// Conveniences only: every page works without this file.
"use strict";

// The server's clock decides lateness, so countdowns follow it and not the browser's.
const offset = Date.parse(document.body.dataset.now) - Date.now();
const london = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium", timeZone: "Europe/London" });

function remaining(milliseconds) {
  const seconds = Math.floor(Math.abs(milliseconds) / 1000);
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  let span = minutes < 10 ? `${minutes} min ${seconds % 60} s` : `${minutes} min`;
  if (hours) span = hours < 24 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
  return milliseconds < 0 ? `${span} ago` : `in ${span}`;
}

function tick() {
  const now = Date.now() + offset;
  document.getElementById("clock").textContent = london.format(now);
  for (const element of document.querySelectorAll("time.countdown")) {
    const left = Date.parse(element.dateTime) - now;
    element.textContent = remaining(left);
    element.classList.toggle("past", left < 0);
    element.classList.toggle("soon", left >= 0 && left < 3600e3);
  }
}

if (document.getElementById("clock")) setInterval(tick, 1000);

document.addEventListener("click", (event) => {
  const target = event.target;
  if (target.matches("[data-add-row]")) {
    const rows = target.parentElement.querySelector(":scope > [data-rows]");
    const blank = target.parentElement.querySelector(":scope > template").innerHTML;
    rows.insertAdjacentHTML("beforeend", blank.replaceAll("__row__", rows.children.length));
    rows.lastElementChild.querySelector("input, select, textarea").focus();
  } else if (target.matches("[data-tick-all]")) {
    const boxes = [...target.parentElement.querySelectorAll("input:enabled")];
    const tick = boxes.some((box) => !box.checked);
    for (const box of boxes) box.checked = tick;
  } else if (target.matches(".menu-button")) {
    target.setAttribute("aria-expanded", document.getElementById("menu").classList.toggle("shown"));
  }
  for (const open of document.querySelectorAll("details.more[open]")) {
    if (!open.contains(target)) open.open = false;
  }
});

// The browser orders day and month by its own locale, so a date is repeated in words, with its weekday.
function inWords(value) {
  const [day, time] = value.split("T");
  const date = new Date(`${day}T12:00Z`);
  if (isNaN(date)) return "";
  const words = date.toLocaleDateString("en-GB", { dateStyle: "full", timeZone: "UTC" });
  return time ? `${time} London time on ${words}` : words;
}

// A closed list cuts a long option short, so that is repeated in full too.
function spellOut(control) {
  const option = control.selectedOptions?.[0]?.text ?? "";
  control.nextElementSibling.textContent = option.length > 60 ? option : control.matches("input") ? inWords(control.value) : "";
}

document.addEventListener("input", (event) => {
  if (event.target.matches(":has(+ [data-chosen])")) spellOut(event.target);
});
document.querySelectorAll(":has(+ [data-chosen])").forEach(spellOut);

for (const button of document.querySelectorAll("[data-tick-all]")) button.hidden = false;

// The server can refuse a large file only after all of it has been sent.
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.megabytes) return;
  const large = [...target.files].some((file) => file.size > target.dataset.megabytes * 2 ** 20);
  target.setCustomValidity(large ? `The file is larger than the limit of ${target.dataset.megabytes} MB.` : "");
  if (large) target.reportValidity();
});

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.matches("input, select, textarea")) {
    event.preventDefault();
    document.querySelector(".top input[type=search]")?.focus();
  } else if (event.key === "Escape") {
    document.querySelector("details.more[open]")?.removeAttribute("open");
  }
});

document.querySelector("form.action [aria-invalid]")?.focus();

if (matchMedia("(max-width: 50rem)").matches) {
  for (const filters of document.querySelectorAll("[data-fold-on-phone]")) filters.open = false;
}
