// The workers that do all long work, and the lines to them. The page and every worker run this
// script, since a worker may have workers of its own.
//
// A static host cannot be counted on for the headers that shared memory needs. So each worker has
// its own copy of the program, and requests and replies travel as bytes. web/src/host/line.rs is
// the other side of this.
"use strict";

globalThis.workers = (() => {
  // A worker that is called off is ended by force, unless it has stopped after so long.
  const PATIENCE_MS = 1000;
  // A worker's memory never shrinks, so one that has grown past this is not kept for other work.
  const MOST_IDLE_BYTES = 256 << 20;

  // The compiled program, the text that a worker runs, and where it finds that text.
  let setup, scriptUrl;
  // Workers that have finished. They keep their GPU and its shaders.
  const idle = [];

  function use(program, script) {
    setup = { program, script };
    scriptUrl = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  }

  function spawn() {
    const worker = new Worker(scriptUrl);
    worker.postMessage({ setup });
    return worker;
  }

  // Something to wait for, which may happen many times.
  class Signal {
    #waiting = [];
    wait() {
      return new Promise((resolve) => this.#waiting.push(resolve));
    }
    raise() {
      this.#waiting.splice(0).forEach((resolve) => resolve());
    }
  }

  // The end of a line that asks for work.
  class Line {
    #worker = idle.pop() ?? spawn();
    #replies = [];
    #news = new Signal();
    #isClosed = false;
    #timer;
    // Why there will be no more replies, once that is so.
    #ending;

    constructor(service) {
      this.#worker.onmessage = ({ data }) => this.#hear(data);
      this.#worker.onerror = (event) => {
        event.preventDefault();
        this.#hear({ crash: event.message ?? "a worker did not start" });
      };
      this.#worker.postMessage({ service });
    }

    #hear({ reply, crash, idleBytes }) {
      if (reply) {
        this.#replies.push(reply);
      } else if (this.#worker) {
        clearTimeout(this.#timer);
        this.#ending = crash ?? "it has ended";
        if (idleBytes <= MOST_IDLE_BYTES) idle.push(this.#worker);
        else this.#worker.terminate();
        this.#worker = undefined;
      }
      this.#news.raise();
      if (!this.#isClosed) workers.onNews();
    }

    send(request) {
      this.#worker?.postMessage({ request }, [request.buffer]);
    }

    // The next reply, if it has come. Throws if none ever will.
    take() {
      const reply = this.#replies.shift();
      if (!reply && this.#ending) throw this.#ending;
      if (reply) this.#worker?.postMessage({ isTaken: true });
      return reply;
    }

    // Ends when `take` has something to tell.
    async ready() {
      while (this.#replies.length === 0 && !this.#ending) await this.#news.wait();
    }

    close() {
      this.#isClosed = true;
      if (!this.#worker) return;
      this.#worker.postMessage({ isClosed: true });
      this.#timer = setTimeout(() => this.#hear({ crash: "it was called off" }), PATIENCE_MS);
    }
  }

  // The end of a line that does the work.
  class Post {
    isClosed = false;
    #requests = [];
    #isTaken = true;
    #news = new Signal();

    hear({ request, isTaken, isClosed }) {
      if (request) this.#requests.push(request);
      this.#isTaken ||= isTaken;
      this.isClosed ||= isClosed;
      this.#news.raise();
    }

    // The next request, or nothing once the line is closed.
    async next() {
      while (this.#requests.length === 0 && !this.isClosed) await this.#news.wait();
      return this.isClosed ? undefined : this.#requests.shift();
    }

    // The same without waiting for one. Messages are heard only between tasks, so it ends this task.
    async poll() {
      await new Promise((resolve) => {
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = () => resolve(port1.close());
        port2.postMessage(null);
      });
      return this.#requests.shift();
    }

    // One reply is on its way at a time, so a page that takes none, as when hidden, stops the work.
    async send(reply) {
      while (!this.#isTaken && !this.isClosed) await this.#news.wait();
      if (this.isClosed) return;
      this.#isTaken = false;
      postMessage({ reply }, [reply.buffer]);
    }
  }

  // What a worker does with its messages.
  function listen() {
    let started, post;
    onunhandledrejection = ({ reason }) => workers.crash(String(reason));
    onmessage = async ({ data }) => {
      if (data.setup) {
        use(data.setup.program, data.setup.script);
        started = wasm_bindgen({ module_or_path: setup.program });
      } else if (data.service) {
        post = new Post();
        const { memory } = await started;
        await wasm_bindgen.serve(data.service, post);
        postMessage({ idleBytes: memory.buffer.byteLength });
      } else {
        post.hear(data);
      }
    };
  }

  // A reply that may be dropped, so that a loop cannot flood the page.
  const NOTICE_MS = 100;
  let lastNotice = 0;
  function notify(reply) {
    if (performance.now() - lastNotice < NOTICE_MS) return;
    lastNotice = performance.now();
    postMessage({ reply }, [reply.buffer]);
  }

  if (!globalThis.document) listen();
  return {
    use,
    open: (service) => new Line(service),
    notify,
    crash: (crash) => postMessage({ crash }),
    cores: () => navigator.hardwareConcurrency ?? 1,
    // The page sets this, to draw a frame.
    onNews() {},
  };
})();
