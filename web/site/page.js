// What the window needs of the page round it: its address, its storage, files and frames.
// web/src/browser.rs is the other side of this.
"use strict";

globalThis.page = (() => {
  const EDIT_PREFIX = "gifs edit ";
  // A file is read whole, and the page has only so much memory.
  const MOST_FILE_BYTES = 256 << 20;

  // What has happened, for the window to take at its next frame.
  const events = [];
  function tell(event) {
    events.push(event);
    workers.onNews();
  }

  // The address. Back goes from one opened system to the one before, each with its edits.

  const linkInAddress = () => location.hash.slice(1);
  const isEmbedded = () => linkInAddress().split("&").includes("embed");
  addEventListener("hashchange", () => tell({ link: linkInAddress() }));

  function setAddress(link, isNewStep) {
    const hash = `#${link}${isEmbedded() ? "&embed" : ""}`;
    try {
      if (isNewStep) history.pushState(null, "", hash);
      else history.replaceState(null, "", hash);
    } catch {
      // A sandboxed frame has no address to keep, and Safari limits how often one may change.
    }
  }

  // Edits. Each run of them has a key of its own, so no link and no other tab overwrites one.

  function keepEdit(key, name, link) {
    try {
      localStorage.setItem(EDIT_PREFIX + key, JSON.stringify({ name, link, time: Date.now() }));
      return true;
    } catch {
      return false;
    }
  }

  // As JSON, with the newest first.
  function keptEdits() {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(EDIT_PREFIX));
      const edits = keys.map((key) => {
        const { name, link, time } = JSON.parse(localStorage.getItem(key));
        const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
        return { key: key.slice(EDIT_PREFIX.length), name, link, time, when };
      });
      return JSON.stringify(edits.sort((one, other) => other.time - one.time));
    } catch {
      return "[]";
    }
  }

  // Files.

  async function open(file) {
    if (file.size > MOST_FILE_BYTES) {
      const limit = `${MOST_FILE_BYTES >> 20} MiB`;
      return tell({ error: `${file.name} is past the page's limit of ${limit}; use \`gifs view\`` });
    }
    try {
      tell({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) });
    } catch (error) {
      tell({ error: `cannot read ${file.name}: ${error.message}` });
    }
  }

  function openFirst(event, files) {
    if (!files?.length) return;
    event.preventDefault();
    event.stopPropagation();
    open(files[0]);
  }
  addEventListener("dragover", (event) => event.preventDefault(), true);
  addEventListener("drop", (event) => openFirst(event, event.dataTransfer?.files), true);
  addEventListener("paste", (event) => openFirst(event, event.clipboardData?.files), true);

  function pickFile() {
    const input = Object.assign(document.createElement("input"), { type: "file" });
    input.onchange = (event) => openFirst(event, input.files);
    input.click();
  }

  function download(name, contents) {
    const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    // A browser may first ask where to save it.
    setTimeout(() => URL.revokeObjectURL(href), 600_000);
  }

  async function downloadPage(name, link) {
    try {
      download(name, await loader.savedPage(link));
    } catch (error) {
      tell({ error: `cannot save the page: ${error.message}` });
    }
  }

  // Frames. eframe asks for every animation frame, only to see whether it has to draw. That keeps
  // a core awake, so its requests are held back while the window rests.

  const AWAKE_MS = 1500;
  const requestFrame = requestAnimationFrame.bind(globalThis);
  let lastBusy = 0;
  let heldFrame, alarm;

  globalThis.requestAnimationFrame = (callback) => {
    if (performance.now() - lastBusy < AWAKE_MS) return requestFrame(callback);
    heldFrame = callback;
    return 0;
  };

  function wake() {
    lastBusy = performance.now();
    if (heldFrame) requestFrame(heldFrame);
    heldFrame = undefined;
  }

  function wakeAfter(milliseconds) {
    clearTimeout(alarm);
    if (milliseconds < 2 ** 31) alarm = setTimeout(() => workers.onNews(), milliseconds);
  }

  const INPUT = `pointerdown pointermove pointerup pointerleave wheel touchstart touchmove touchend
    gesturechange keydown keyup input compositionupdate paste copy cut focus blur resize`;
  for (const type of INPUT.split(/\s+/)) addEventListener(type, wake, { capture: true });
  document.addEventListener("visibilitychange", () => {
    // eframe now withdraws its request, and makes another.
    heldFrame = undefined;
    wake();
  }, true);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", wake);

  // eframe sizes the canvas by its device pixels. Where Chromium only emulates a pixel ratio, as in
  // its view of a phone, it leaves that ratio out of them, and all would be drawn twice too large.
  const entries = ResizeObserverEntry.prototype;
  const inDevicePixels = Object.getOwnPropertyDescriptor(entries, "devicePixelContentBoxSize");
  if (inDevicePixels) {
    Object.defineProperty(entries, "devicePixelContentBoxSize", {
      get() {
        const [told] = inDevicePixels.get.call(this);
        const inlineSize = Math.round(this.contentRect.width * devicePixelRatio);
        const blockSize = Math.round(this.contentRect.height * devicePixelRatio);
        if (Math.abs(told.inlineSize - inlineSize) <= 2) return [told];
        const size = { inlineSize: { value: inlineSize }, blockSize: { value: blockSize } };
        return [Object.create(ResizeObserverSize.prototype, size)];
      },
    });
  }

  let onLost;

  // A canvas keeps its first kind of context, lost or not, so each device gets a new one.
  function newCanvas() {
    heldFrame = undefined;
    wake();
    const canvas = document.createElement("canvas");
    canvas.setAttribute("aria-label", "The picture and its controls");
    canvas.addEventListener("webglcontextlost", () => canvas.isConnected && onLost());
    document.querySelector("canvas").replaceWith(canvas);
    return canvas;
  }

  return {
    takeEvent: () => events.shift(),
    firstLink: () => linkInAddress() || document.documentElement.dataset.gifs,
    address: () => location.href,
    isEmbedded,
    option: (name) => new URLSearchParams(location.search).get(name) ?? undefined,
    setAddress,
    setTitle: (title) => (document.title = title),
    keepEdit,
    keptEdits,
    forgetEdit: (key) => localStorage.removeItem(EDIT_PREFIX + key),
    newKey: () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36),
    pickFile,
    download,
    downloadPage,
    wake,
    wakeAfter,
    newCanvas,
    listen(onNews, onLoss) {
      workers.onNews = onNews;
      onLost = onLoss;
    },
    reportLoss: () => onLost(),
    // With `?trace`, this has the state of the last frame, for tests.
    trace: undefined,
    setTrace: (json) => (page.trace = JSON.parse(json)),
  };
})();
