// Follows a worker's progress, and shows the result when there is one.
"use strict";

async function followImport() {
  const panel = document.querySelector("[data-import]");
  try {
    const answer = await fetch(panel.dataset.import);
    if (answer.status < 500) {
      const record = await answer.json();
      if (record.state !== panel.dataset.state) return location.reload();
      if (record.progress.percent) panel.querySelector("progress").value = record.progress.percent;
      panel.querySelector("[role=status]").textContent = record.progress.words;
    }
  } catch {
    // The server is restarting, and the work goes on when it is back.
  }
  setTimeout(followImport, 700);
}

followImport();
