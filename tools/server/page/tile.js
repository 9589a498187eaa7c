// One camera's picture and figures. Names reach the page only as text, never as markup.
import { Player, canPlay } from "./player.js";
import { faultText, linkText, ratesText, sinceText } from "./status.js";
import { address } from "./stream.js";

/** @type {Record<string, string>} */
const LEGENDS = {
  "side-info": "The decoder's prediction, before any parity.",
  confidence: "The redder, the larger the error that the decoder expects.",
  sources: "Orange was lent by the left camera and blue by the right. Green is from its own frames.",
  blocks: "Orange came as parity, and blue with zero motion.",
};
// The server ends a diagnostic picture 30 s after it was last asked for.
const RENEW_MS = 10000;

/** @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type */
export function find(parent, selector, type) {
  const element = parent.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

/** @param {string} id */
export function fromTemplate(id) {
  const content = find(document, `template#${id}`, HTMLTemplateElement).content;
  return find(document.importNode(content, true), "*", HTMLElement);
}

/** Leaves equal text alone, so that it stays selected and is not read out again.
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {string} text */
export function setText(parent, selector, text) {
  const element = find(parent, selector, HTMLElement);
  if (element.textContent !== text) element.textContent = text;
}

export class Tile {
  /** @param {number} number The camera's place in the whole status.
   * @param {string} rig
   * @param {string} name
   * @param {number | null} rtspPort */
  constructor(number, rig, name, rtspPort) {
    const path = `${encodeURIComponent(rig)}/${encodeURIComponent(name)}`;
    this.number = number;
    this.root = fromTemplate("tile");
    this.screen = find(this.root, ".screen", HTMLButtonElement);
    this.choice = find(this.root, "select", HTMLSelectElement);
    this.player = new Player(find(this.root, "video", HTMLVideoElement));
    this.player.video.muted = true;
    this.snapshot = address(`${path}.jpg`);
    this.refusal = "";
    /** When this page last asked for a diagnostic picture, or 0. */
    this.asked = 0;
    setText(this.root, ".name", name);
    setText(this.root, ".rtsp", rtspPort === null ? "" : `rtsp://${location.hostname}:${rtspPort}/${path}`);
    find(this.root, ".snapshot", HTMLAnchorElement).href = this.snapshot;
    this.screen.setAttribute("aria-label", `Enlarge ${name}`);
    this.choice.addEventListener("change", () => this.askForShow());
    this.choice.disabled = !canPlay;
  }

  async askForShow() {
    const url = address(`api/show?camera=${this.number}&show=${this.choice.value}`);
    this.asked = Date.now();
    const response = await fetch(url, { method: "PUT" }).catch(() => undefined);
    this.refusal = response ? await response.text() : "";
  }

  /** @param {import("./status.js").CameraStatus} camera
   * @param {import("./status.js").RigStatus} rig
   * @param {number} now */
  update(camera, rig, now) {
    const diagnostic = camera.show !== "decoded";
    this.root.classList.toggle("down", !camera.up);
    setText(this.root, ".since", camera.up ? "" : sinceText(camera.since, now));
    setText(this.root, ".rates", ratesText(camera, rig));
    setText(this.root, ".link", linkText(camera));
    setText(this.root, ".fault", faultText(camera));
    setText(this.root, ".legend", this.refusal || LEGENDS[camera.show] || "");
    this.setBadges({ motion: camera.motion, recording: camera.recording, diagnostic });
    // A status that was on its way as the user chose must not undo the choice.
    if (Date.now() - this.asked > 1000) {
      if (this.choice.value !== camera.show) this.choice.value = camera.show;
      if (!diagnostic) this.asked = 0;
    }
    if (this.asked > 0 && Date.now() - this.asked > RENEW_MS) this.askForShow();
    if (!canPlay && camera.up) this.showSnapshot(now);
  }

  /** Nothing is known of the camera while the server does not answer.
   * @param {string} since */
  markUnknown(since) {
    this.root.classList.add("down");
    setText(this.root, ".since", `The server has not answered ${since}`);
    for (const part of [".rates", ".link", ".fault"]) setText(this.root, part, "");
    this.setBadges({ motion: false, recording: false, diagnostic: false });
  }

  /** @param {Record<string, boolean>} badges */
  setBadges(badges) {
    for (const [name, shown] of Object.entries(badges)) {
      find(this.root, `.badge.${name}`, HTMLElement).hidden = !shown;
    }
  }

  /** For a browser that cannot play H.264 from a script.
   * @param {number} now */
  showSnapshot(now) {
    const image = find(this.root, "img", HTMLImageElement);
    image.hidden = false;
    if (image.complete) image.src = `${this.snapshot}?${now}`;
  }
}
