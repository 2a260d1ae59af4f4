// A page opened from a file may start no worker, so the search runs in a hidden frame.
// Zensical would fetch such a stand-in from the network, unless it finds one of this name.
if (location.protocol === "file:") {
  window.Worker = class {
    constructor(url) {
      this.frame = document.createElement("iframe");
      this.frame.hidden = true;
      this.frame.srcdoc = `<script src="${new URL(url, location.href)}"></script>`;
      this.loaded = new Promise((resolve) => {
        this.frame.onload = () => {
          const inner = this.frame.contentWindow;
          inner.postMessage = (data) => this.onmessage?.({ data: structuredClone(data) });
          resolve(inner);
        };
      });
      document.body.append(this.frame);
    }

    postMessage(message) {
      const data = structuredClone(message); // The search changes what it is given.
      this.loaded.then((inner) => inner.dispatchEvent(new MessageEvent("message", { data })));
    }

    terminate() {
      this.frame.remove();
    }
  };
}
