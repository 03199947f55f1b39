// Switches between the views, and follows the server's health and its model.

import { byId } from "./dom.js";
import { drawCharts, setUpDuty } from "./duty.js";
import { ask } from "./server.js";
import { setUpStation } from "./station.js";

const POLL_MS = 3000;
let version = null;

function showView() {
  const wanted = location.hash === "#station" ? "#station" : "#duty";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === wanted ? "page" : null;
    document.querySelector(link.hash).hidden = link.hash !== wanted;
  }
  scrollTo(0, 0);
  drawCharts();
}

async function loadModel() {
  const controls = await ask("page/controls");
  const station = await ask("station");
  if (controls.code !== 200 || station.code !== 200) return;
  version = controls.model_version;
  byId("version").textContent = `Model ${version}`;
  document.querySelector("main").hidden = false;
  setUpDuty(controls);
  setUpStation(station, controls);
}

async function follow() {
  const health = await ask("health");
  const notice = byId("connection");
  notice.hidden = health.status === "ok";
  if (health.code === 200) {
    notice.textContent = "The newest model cannot be loaded, so the last sound one answers.";
    if (health.model_version !== version) await loadModel();
  } else {
    notice.textContent = `${health.detail} Trying again.`;
    version = null;
  }
  setTimeout(follow, POLL_MS);
}

addEventListener("hashchange", showView);
showView();
follow();
