// Reads /api/live, whose packets http/live_stream.h describes, and hands them to the players.
import { joinBytes } from "./player.js";

/** @typedef {import("./player.js").Player} Player */

const HEADER_SIZE = 7;
const CODEC = 1;
const MP4 = 2;
// The server sends something every second.
const SILENCE_MS = 5000;
const RETRY_MS = 1000;

/** An address beside the page. It drops a password in the page's own, which fetch() would refuse.
 * @param {string} path */
export function address(path) {
  return new URL(path, location.origin + location.pathname).href;
}

/** Hands on the whole packets, and returns the rest.
 * @param {Uint8Array} bytes
 * @param {Player[]} players */
function deliver(bytes, players) {
  while (bytes.length >= HEADER_SIZE) {
    const header = new DataView(bytes.buffer, bytes.byteOffset);
    const end = HEADER_SIZE + header.getUint32(3);
    if (bytes.length < end) break;
    const player = players[header.getUint16(1)];
    const content = bytes.slice(HEADER_SIZE, end);
    if (bytes[0] === CODEC) player.start(new TextDecoder().decode(content));
    if (bytes[0] === MP4) player.append(content);
    bytes = bytes.subarray(end);
  }
  return bytes;
}

/** Returns or throws once the stream has ended, fallen silent, or failed in a player.
 * @param {Map<number, Player>} players
 * @param {AbortController} connection */
async function receive(players, connection) {
  let watchdog = setTimeout(() => connection.abort(), SILENCE_MS);
  try {
    const url = address(`api/live?cameras=${[...players.keys()].join(",")}`);
    const response = await fetch(url, { signal: connection.signal });
    if (!response.ok || !response.body) return;
    const reader = response.body.getReader();
    /** @type {Uint8Array} */
    let rest = new Uint8Array();
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => connection.abort(), SILENCE_MS);
      rest = deliver(joinBytes([rest, part.value]), [...players.values()]);
    }
  } finally {
    clearTimeout(watchdog);
    connection.abort();
  }
}

/** Keeps the players fed, over as many connections as it takes, until the result is called.
 * @param {Map<number, Player>} players By their cameras' numbers. */
export function play(players) {
  let wanted = players.size > 0;
  let connection = new AbortController();
  const connect = () => {
    if (!wanted) return;
    connection = new AbortController();
    receive(players, connection)
      .catch((error) => wanted && console.info(error))
      .then(() => setTimeout(connect, RETRY_MS));
  };
  connect();
  return () => {
    wanted = false;
    connection.abort();
  };
}
