// Start the deck, and set each slide that has no figure in the largest type that fits it.

function fits(slide) {
  const frame = slide.getBoundingClientRect(), scale = Reveal.getScale();
  return [...slide.querySelectorAll(":scope > :not(h2), mjx-container > svg")].every(part => {
    const box = part.getBoundingClientRect();
    return box.right < frame.right - 63 * scale && box.bottom < frame.bottom - 70 * scale;
  });
}

function enlarge() {
  const slide = Reveal.getCurrentSlide();
  if (slide.querySelector("figure")) return;
  for (const size of [32, 28, 25]) {
    slide.style.fontSize = `${size}px`;
    if (fits(slide)) return;
  }
}

const ready = Reveal.initialize({
  width: 1280, height: 720, margin: 0, center: false, display: "flex",
  hash: true, controls: false, slideNumber: "c/t", transition: "none",
});
Reveal.on("slidechanged", enlarge);
Promise.all([ready, MathJax.startup.promise]).then(enlarge);
