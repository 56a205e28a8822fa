// "Copy as TOML", which also shows the text, in case the browser keeps the clipboard to itself.

import { byId } from "optikin/common/dom.js";

// `latestText` gives a promise of the TOML of the design that is shown, or of nothing.
export function offerCopying(latestText) {
  byId("copy").addEventListener("click", async () => {
    const text = await latestText();
    if (!text) return;
    const sections = text.includes("\n[cases.")
      ? "[parameters] and [cases] sections"
      : "[parameters] section";
    byId("toml").value = text;
    byId("copy-box").hidden = false;
    byId("toml").focus();
    byId("toml").setSelectionRange(0, text.length, "backward");
    const how = (await copied(text)) ? "Copied." : "Press Ctrl+C to copy this.";
    byId("copied").textContent = `${how} Paste it in place of the study's whole ${sections}.`;
  });
  const close = () => {
    byId("copy-box").hidden = true;
    byId("copy").focus();
  };
  byId("close-copy").addEventListener("click", close);
  byId("copy-box").addEventListener("keydown", ({ key }) => key === "Escape" && close());
}

// The text is of one design, so it goes when another is shown.
export function closeOutdatedCopy(text) {
  if (byId("toml").value !== text) byId("copy-box").hidden = true;
}

async function copied(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}
