// What Streamlit's map lacks: a scale bar that follows the zoom, and tooltips that stay inside it.

const MAP = '[data-testid="stDeckGlJsonChart"]';
const LONGEST_PX = 110;

// Streamlit hands out no handle on its map, so it is looked up among React's references.
function deckOf(canvas) {
  let fiber = canvas[Object.keys(canvas).find((key) => key.startsWith("__reactFiber"))];
  for (; fiber; fiber = fiber.return) {
    for (let hook = fiber.memoizedState; hook; hook = hook.next) {
      const deck = hook.memoizedState?.current?.deck;
      if (deck?.isInitialized) return deck;
    }
  }
}

function drawScale(map, metresPerUnit) {
  const canvas = map.querySelector("canvas#deckgl-overlay");
  const view = canvas && deckOf(canvas)?.getViewports()[0];
  if (!view) return;
  const metresPerPx = view.isGeospatial ? view.metersPerPixel : metresPerUnit / view.scale;
  const most = metresPerPx * LONGEST_PX;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].find((step) => step * power <= most) * power;
  const bar = map.querySelector(".map-scale") ?? map.appendChild(document.createElement("div"));
  const text = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`;
  bar.className = "map-scale";
  bar.style.width = `${metres / metresPerPx}px`;
  if (bar.textContent !== text) bar.textContent = text;
}

// Towards the middle of the map, by as much as it would stick out.
function keepInside(map) {
  const tip = map.querySelector(".deck-tooltip");
  if (!tip?.offsetParent) return;
  tip.style.translate = "";
  const [box, room] = [tip.getBoundingClientRect(), map.getBoundingClientRect()];
  const back = (start, size, first, last) =>
    start + size > last ? -Math.min(size, start - first) : 0;
  const x = back(box.left, box.width, room.left, room.right);
  const y = back(box.top, box.height, Math.max(room.top, 70), Math.min(room.bottom, innerHeight));
  tip.style.translate = `${x}px ${y}px`;
}

export default function ({ data, parentElement }) {
  const around = (parentElement.host ?? parentElement).closest('[class*="st-key-map-frame-"]');
  const find = () => around?.querySelector(MAP);
  const timer = setInterval(() => {
    const map = find();
    if (map && data.metres_per_unit) drawScale(map, data.metres_per_unit);
    else map?.querySelector(".map-scale")?.remove();
  }, 120);
  const moves = new MutationObserver((changes) => {
    if (!changes.some(({ target }) => target.matches?.(".deck-tooltip"))) return;
    keepInside(find());
    moves.takeRecords(); // its own change
  });
  if (around) moves.observe(around, { subtree: true, childList: true, attributeFilter: ["style"] });
  return () => {
    clearInterval(timer);
    moves.disconnect();
  };
}
