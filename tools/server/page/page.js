// Builds the page from the status, keeps it up to date, and streams the rigs that are in sight.
import { canPlay } from "./player.js";
import { rigText, sinceText, summaryText } from "./status.js";
import { address, play } from "./stream.js";
import { Tile, find, fromTemplate, setText } from "./tile.js";

/** @typedef {import("./status.js").SiteStatus} SiteStatus */
/** @typedef {{root: HTMLElement, tiles: Tile[], inSight: boolean}} Rig */

const POLL_MS = 500;
const PATIENCE_MS = 4000;

const summary = find(document, "#summary", HTMLElement);
/** @type {Rig[]} */
let rigs = [];
let layout = "";
let answered = Date.now() / 1000;
let streamed = "";
let stopStream = () => {};

// A view that nobody sees needs no encoder at the server, and no decoder here.
function chooseStreams() {
  const tiles = document.hidden || !canPlay ? [] : rigs.flatMap((rig) => rig.inSight ? rig.tiles : []);
  const numbers = tiles.map((tile) => tile.number).join();
  if (numbers === streamed) return;
  streamed = numbers;
  stopStream();
  stopStream = play(new Map(tiles.map((tile) => [tile.number, tile.player])));
}

const sight = new IntersectionObserver((entries) => {
  for (const entry of entries) {
    for (const rig of rigs) if (rig.root === entry.target) rig.inSight = entry.isIntersecting;
  }
  chooseStreams();
}, { rootMargin: "50%" });

/** A tap makes a view the large one, and the large one fills the screen.
 * @param {Tile[]} tiles
 * @param {Tile} chosen */
function enlarge(tiles, chosen) {
  if (document.fullscreenElement) document.exitFullscreen();
  else if (chosen.root.classList.contains("large") && document.fullscreenEnabled) chosen.screen.requestFullscreen();
  for (const tile of tiles) tile.root.classList.toggle("large", tile === chosen);
}

/** @param {SiteStatus} site */
function build(site) {
  sight.disconnect();
  rigs = [];
  chooseStreams();
  let number = 0;
  rigs = site.rigs.map((rig) => {
    const root = fromTemplate("rig");
    const tiles = rig.cameras.map((camera) => new Tile(number++, rig.name, camera.name, site.rtsp_port));
    const named = rig.cameras.findIndex((camera) => camera.name === "center");
    tiles[named >= 0 ? named : (tiles.length - 1) >> 1].root.classList.add("large");
    for (const tile of tiles) tile.screen.addEventListener("click", () => enlarge(tiles, tile));
    root.classList.toggle("single", tiles.length === 1);
    setText(root, ".name", rig.name);
    find(root, ".tiles", HTMLElement).append(...tiles.map((tile) => tile.root));
    sight.observe(root);
    return { root, tiles, inSight: false };
  });
  find(document, "main", HTMLElement).replaceChildren(...rigs.map((rig) => rig.root));
}

/** @param {SiteStatus} site */
function update(site) {
  // The server may have restarted with another file.
  const names = JSON.stringify([site.rtsp_port, site.rigs.map((rig) => [rig.name, rig.cameras.map((camera) => camera.name)])]);
  if (names !== layout) build(site);
  layout = names;
  site.rigs.forEach((rig, place) => {
    setText(rigs[place].root, ".note", rigText(rig));
    rig.cameras.forEach((camera, index) => rigs[place].tiles[index].update(camera, rig, site.time));
  });
  const cameras = site.rigs.flatMap((rig) => rig.cameras);
  const down = cameras.filter((camera) => !camera.up).length;
  setText(document, "#summary", summaryText(cameras, site.load));
  summary.classList.toggle("bad", down > 0);
  document.title = down > 0 ? `Cameras: ${down} down` : "Cameras";
}

function markUnreachable() {
  const since = sinceText(answered, Date.now() / 1000);
  setText(document, "#summary", `The server has not answered ${since}`);
  summary.classList.add("bad");
  document.title = "Cameras: no answer";
  for (const rig of rigs) for (const tile of rig.tiles) tile.markUnknown(since);
}

/** @returns {Promise<SiteStatus | undefined>} */
async function fetchStatus() {
  const request = new AbortController();
  const timer = setTimeout(() => request.abort(), PATIENCE_MS);
  try {
    const response = await fetch(address("api/status"), { signal: request.signal });
    return response.ok ? await response.json() : undefined;
  } catch (error) {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

async function poll() {
  const site = await fetchStatus();
  setTimeout(poll, POLL_MS);
  if (!site) return markUnreachable();
  answered = Date.now() / 1000;
  update(site);
}

document.addEventListener("visibilitychange", chooseStreams);
poll();
