// Making and finding elements. Text only ever goes in as text nodes.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

export const pageData = () => JSON.parse(byId("data").textContent);

export function setAttributes(node, attributes) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
}

// Appends a new element to `parent`, and returns it.
export function element(parent, tag, attributes = {}, text = null) {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  setAttributes(node, attributes);
  if (text !== null) node.textContent = text;
  return parent.appendChild(node);
}

// Appends text in which a line may break after each underscore, and so not within a word.
export function appendBreakable(parent, text) {
  text.split(/(?<=_)/).forEach((part, number) => {
    if (number) element(parent, "wbr");
    parent.append(part);
  });
  return parent;
}

// Sets a node's text, and hides the node if there is none.
export function say(node, text) {
  node.hidden = !text;
  if (node.textContent !== text) node.textContent = text;
}

// Calls `redraw` whenever the node's width has changed, or its height if that counts too.
export function onResize(node, redraw, { withHeight = false } = {}) {
  const size = () => `${node.clientWidth} ${withHeight && node.clientHeight}`;
  let before = size();
  new ResizeObserver(() => {
    if (size() === before) return;
    before = size();
    requestAnimationFrame(redraw);
  }).observe(node);
}

// The place of a pointer event in the coordinates of an SVG element.
export function placeIn(svg, event) {
  const point = new DOMPoint(event.clientX, event.clientY);
  const { x, y } = point.matrixTransform(svg.getScreenCTM().inverse());
  return [x, y];
}

// The direction of each arrow key on the screen.
export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
