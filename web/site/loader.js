// Fetches the program and starts it, or says why it cannot. A saved page carries the program in
// an element, packed with gzip and then in base64.
"use strict";

globalThis.loader = (() => {
  const byId = (id) => document.getElementById(id);
  // The page as it came, before anything changes it.
  const pristine = document.documentElement.cloneNode(true);
  const CARRIED = "carried";
  let programBytes;

  // Everything that is shown here is set as text, and so never read as markup.
  function say(text) {
    byId("cover").hidden = false;
    byId("progress").hidden = true;
    byId("message").textContent = text;
  }

  async function fetchProgram() {
    const carried = byId(CARRIED).textContent;
    if (carried) {
      const packed = await fetch(`data:application/gzip;base64,${carried}`);
      return new Response(packed.body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
    }
    if (location.protocol === "file:") {
      throw new Error("this copy has to come from a web server, such as web/serve");
    }
    const { source, length } = byId(CARRIED).dataset;
    const response = await fetch(source);
    if (!response.ok) throw new Error(`the server answered ${response.status} for its program`);
    let received = 0;
    const counter = new TransformStream({
      transform(chunk, output) {
        byId("progress").value = (received += chunk.length) / length;
        output.enqueue(chunk);
      },
    });
    return new Response(response.body.pipeThrough(counter)).arrayBuffer();
  }

  // One file that holds the page, the program and a link. src/input/link.rs knows how it begins.
  async function savedPage(link) {
    const packed = new Blob([programBytes]).stream().pipeThrough(new CompressionStream("gzip"));
    const blob = await new Response(packed).blob();
    const dataUrl = await new Promise((resolve) => {
      const reader = new FileReader();
      reader.onload = () => resolve(reader.result);
      reader.readAsDataURL(blob);
    });
    const copy = pristine.cloneNode(true);
    copy.dataset.gifs = link;
    copy.querySelector(`#${CARRIED}`).textContent = dataUrl.slice(dataUrl.indexOf(",") + 1);
    return `<!doctype html>${copy.outerHTML}`;
  }

  function benchmark() {
    byId("cover").hidden = true;
    byId("benchmark").hidden = false;
    byId("copy").onclick = () => {
      getSelection().selectAllChildren(byId("table"));
      navigator.clipboard?.writeText(byId("table").textContent);
    };
    byId("table").textContent = `${navigator.userAgent}, ${workers.cores()} cores\n\n`;
    return wasm_bindgen.benchmark((line) => byId("table").append(`${line}\n`));
  }

  async function start() {
    if (!globalThis.WebAssembly || !globalThis.Worker) {
      throw new Error("this browser has no WebAssembly or no workers");
    }
    programBytes = await fetchProgram();
    const program = await WebAssembly.compile(programBytes).catch((error) => {
      throw new Error(`it needs WebAssembly with vector instructions (${error.message})`);
    });
    workers.use(program, `${byId("glue").textContent}\n${byId("workers").textContent}`);
    await wasm_bindgen({ module_or_path: program });
    if (page.option("benchmark") === undefined) {
      await wasm_bindgen.show_window();
    } else {
      await benchmark();
      byId("running").hidden = true;
    }
  }

  function fail(cause) {
    say(`gifs cannot run here: ${cause}. It runs in recent versions of Chrome, Edge and Firefox.`);
  }

  start().catch((error) => fail(error.message ?? error));
  return { savedPage, say, fail, hide: () => (byId("cover").hidden = true) };
})();
