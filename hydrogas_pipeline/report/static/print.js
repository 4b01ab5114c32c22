// On paper the pack comes first. The rest follows as an appendix, if that is asked for.

/** Moves what is no part of the pack to the appendix, under its section's heading. Returns a way to undo that. */
function gatherAppendix() {
  const appendix = document.getElementById("appendix");
  const moves = [];
  for (const section of document.querySelectorAll("main > section")) {
    const parts = [...section.querySelectorAll(".later")];
    if (!parts.length) continue;
    const cards = element("div", { className: "cards" });
    appendix.append(element("section", {}, element("h2", {}, section.dataset.title), cards));
    for (const part of parts) {
      const place = document.createComment("");
      part.replaceWith(place);
      cards.append(part);
      moves.push([place, part]);
    }
    section.hidden = !section.querySelector(".card, .answers");
  }
  return () => {
    for (const [place, part] of moves) place.replaceWith(part);
    for (const section of appendix.querySelectorAll("section")) section.remove();
    for (const section of document.querySelectorAll("main > section")) section.hidden = false;
  };
}

function preparePrinting(cards, redraw) {
  let restore = null;
  document.getElementById("print").onclick = () => print();
  addEventListener("beforeprint", () => {
    if (restore) return;
    document.body.classList.add("printing");
    document.getElementById("appendix").hidden = !document.getElementById("with-appendix").checked;
    const scatter = gatherAppendix();
    const folds = [...document.querySelectorAll(".fold:not([open])")];
    for (const fold of folds) fold.open = true;
    for (const card of cards) if (card.root.offsetParent) card.draw();
    restore = () => {
      for (const fold of folds) fold.open = false;
      scatter();
    };
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("printing");
    document.getElementById("appendix").hidden = true;
    restore?.();
    restore = null;
    redraw();
  });
}
